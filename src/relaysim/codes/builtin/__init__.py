"""Private: the channel codes. Each module defines one, and gives it its name."""
