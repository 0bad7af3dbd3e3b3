"""Whole jobs on files: find the inputs, read them, run the engine, and write or return the results.

Start with `process`.
"""
