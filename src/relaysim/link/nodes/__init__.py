"""Private: the built-in nodes. Each module defines one, and gives it its name."""
