"""Names everyday sounds with YAMNet (Plakal and Ellis 2019), which rtsep does not ship.

Start with `listener`. `labels` says which of its classes mean what, and `network` runs it.
"""
