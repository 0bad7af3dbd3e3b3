"""Fits the decision on whether a taught or bundled sound is really there.

Start with `build`. `scenes` makes the random libraries, and what is played to them.
"""
