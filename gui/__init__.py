"""The desktop window. It draws and sends commands; the engine and the audio run in the process of `_host`."""
