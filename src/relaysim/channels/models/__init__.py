"""Private: the built-in channel models. Each module defines one, and gives it its name."""
