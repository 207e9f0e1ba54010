"""Private: the built-in schemes. Each module is named after its scheme and sets `SCHEME`."""
