"""The window's frame: menus, tool bar, status bar and docks. It runs in the window's process.

Start with `main_window`.
"""
