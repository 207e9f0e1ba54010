"""Private: the selection rules. Each module is named after one, and sets `PLUGIN`."""
