"""speech.npz: the network that tells speech from all else.

`scenes` mixes its examples, `model` is the network and its loss, and `build` trains, checks and exports it.
"""
