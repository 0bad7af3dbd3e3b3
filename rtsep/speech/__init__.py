"""The stage that knows what a voice is: how likely speech is in a frame, and which part of each bin is speech.

Start with `denoiser`. `bands` makes the network's input, and `network` is the streaming twin of the trained model.
"""
