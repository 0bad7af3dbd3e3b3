"""Microphone rigs: how two microphones hear each direction."""
