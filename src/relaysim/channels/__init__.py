"""Private: where true channels and their estimates come from."""
