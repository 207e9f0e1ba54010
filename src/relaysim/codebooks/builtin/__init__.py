"""Private: the built-in codebook methods. Each module defines one, and gives it its name."""
