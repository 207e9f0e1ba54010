"""Private: the receivers. Each module defines one, and gives it its name."""
