"""What the window knows and remembers, and its end of the processes that it starts.

Start with `controller`.
"""
