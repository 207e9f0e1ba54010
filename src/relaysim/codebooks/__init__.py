"""Private: codebook methods, what they train on, and codebook files."""
