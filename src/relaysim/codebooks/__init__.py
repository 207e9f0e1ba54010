"""Private: random, MSC and Lloyd codebooks, and codebook files."""
