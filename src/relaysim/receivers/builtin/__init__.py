"""Private: the receivers. Each module is named after one, and sets `PLUGIN`."""
