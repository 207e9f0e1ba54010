"""Private: how curves and settings are named in labels, and found by those names."""
