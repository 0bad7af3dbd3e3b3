"""A live session: the thread that runs the engine, the recording, playback and OSC.

Start with `session`, then `_worker`.
"""
