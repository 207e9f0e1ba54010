"""Private: the built-in schedulers. Each module defines one, and gives it its name."""
