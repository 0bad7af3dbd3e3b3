"""Młynarski's (2015) binaural sparse code, and the decoder that reads azimuth from it.

Start with `encoder`; `reader` runs it on live audio.
"""
