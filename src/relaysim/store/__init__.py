"""Private: the store, where all computed work is kept."""
