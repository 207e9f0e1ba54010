"""Private: the built-in schemes. Each module is named after one, and sets `PLUGIN`.

It may also set `STYLE`, its colour and marker in every figure. The colours are from the Okabe-Ito
and Tol palettes, which colour-blind readers can tell apart.
"""
