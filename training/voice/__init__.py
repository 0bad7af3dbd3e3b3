"""Trains the speaker embedding network.

Start with `build`. `takes` makes what it hears, and `model` is the network and its loss.
"""
