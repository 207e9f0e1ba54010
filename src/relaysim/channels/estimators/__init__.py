"""Private: the built-in CSI models. Each module defines one, and gives it its name."""
