"""Private: what every other package builds on: errors, algebra and random streams."""
