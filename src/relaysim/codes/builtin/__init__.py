"""Private: the channel codes. Each module is named after one, and sets `PLUGIN`."""
