"""Private: the selection rules. Each module defines one, and gives it its name."""
