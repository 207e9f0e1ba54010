"""Private: the JSON Schema, the reference pages and the help that are generated from the code."""
