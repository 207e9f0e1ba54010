"""Private: the channel codes, and the frames that carry their codewords."""
