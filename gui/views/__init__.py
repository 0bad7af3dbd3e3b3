"""What the docks show. It runs in the window's process.

Start with `streams`. `window._workspace` lists the views.
"""
