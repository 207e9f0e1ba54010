"""Private: reading, writing, finding and fingerprinting files."""
