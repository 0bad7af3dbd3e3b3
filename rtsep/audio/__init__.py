"""Decodes and writes sound files. It knows nothing of the engine.

Start with `reader`, which every command reads through.
"""
