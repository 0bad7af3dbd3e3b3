"""The audio that models are trained on: the user's folder, Debian's packages, and synthesis.

Start with `collection`. `sources` makes the recordings that ship.
"""
