"""The desktop window, which is three programs. The window draws and sends commands, and never loads the engine.

`host` has the other two, and `messages` what passes between them. Start with `app`.
"""
