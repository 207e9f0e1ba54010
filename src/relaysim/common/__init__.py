"""Private: what every other package builds on: errors, algebra, random streams and files."""
