"""The whole recording as lanes, and putting it right. It runs in the window's process.

Start with `view`; `corrector` has the corrections and their saving.
"""
