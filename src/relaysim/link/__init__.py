"""Private: the link itself: its statistics, modulation, draws and transmission."""
