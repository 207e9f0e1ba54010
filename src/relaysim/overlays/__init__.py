"""Private: points from a file, to draw over a figure."""
