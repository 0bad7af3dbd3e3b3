"""Fits the decisions of `rtsep.offline.diarisation`.

Start with `build`. `turn_taking` says who talks when, and `conversations` records that in many ways.
"""
