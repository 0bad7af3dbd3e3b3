"""The window's two other programs, which never load Qt.

`engine_host` runs the engine and the audio, and `task_host` does one slow task. Start with `_desk`.
"""
