"""Private: the built-in codebook methods. Each module is named after one, and sets `PLUGIN`."""
