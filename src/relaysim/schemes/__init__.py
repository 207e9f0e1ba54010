"""Private: the scheme interface and the built-in schemes, in plain batched NumPy."""
