"""Private: the built-in nodes. Each module is named after one, and sets `PLUGIN`."""
