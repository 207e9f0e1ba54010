"""Private: labelled datasets, their files and exports, and comparisons between curves."""
