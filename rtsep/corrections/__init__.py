"""A finished output folder: reading it, putting it right, saving it and exporting from it. No engine runs here.

Start with `result`, then `corrected`.
"""
