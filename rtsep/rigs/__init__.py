"""Models of two microphones: a response for each direction, and the covariance of diffuse sound.

Start with `rig`. `bank` has those that `auto` chooses among.
"""
