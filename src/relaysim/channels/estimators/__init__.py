"""Private: the built-in CSI models. Each module is named after one, and sets `PLUGIN`."""
