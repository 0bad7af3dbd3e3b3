"""Sound devices. PortAudio runs in a process of its own, joined to the session by rings in shared memory.

Start with `link`.
"""
