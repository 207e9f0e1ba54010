"""Private: the signalling channels. Each module defines one, and gives it its name."""
