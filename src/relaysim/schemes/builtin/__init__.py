"""Private: the built-in schemes. Each module defines one, and gives it its name.

Its class may set `STYLE`, its colour and marker in every figure. The colours are from the Okabe-Ito
and Tol palettes, which colour-blind readers can tell apart.
"""
