"""Private: what is measured of each block, and the paper's closed-form analysis."""
