"""The dialogs, none of which blocks. They run in the window's process.

Start with `dialog`.
"""
