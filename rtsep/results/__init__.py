"""The output folder: its streams, its summary and its picture, replaced all at once or not at all.

Start with `folder`. Only it and `summary` load the engine.
"""
