"""Private: the signalling channels. Each module is named after one, and sets `PLUGIN`."""
