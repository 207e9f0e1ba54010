"""Private: the one mechanism that finds, keys, ships and builds a plug-in of any stage."""
