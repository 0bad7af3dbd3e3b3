"""The commands that change a finished result, which the timeline and the transcript share.

Start with `corrector`.
"""
