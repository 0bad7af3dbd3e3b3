"""Two passes over a whole recording: the first finds the sources, and the second separates them with hindsight.

Start with `two_pass`.
"""
