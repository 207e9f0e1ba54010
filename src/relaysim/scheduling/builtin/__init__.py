"""Private: the built-in schedulers. Each module is named after one, and sets `PLUGIN`."""
