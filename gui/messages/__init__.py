"""The plain values that pass between the window and its processes. They load neither Qt nor the engine.

Start with `commands` and `news`.
"""
