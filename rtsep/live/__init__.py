"""Devices, threads and recording around the engine."""
