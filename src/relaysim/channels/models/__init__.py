"""Private: the built-in channel models. Each module is named after one, and sets `PLUGIN`."""
