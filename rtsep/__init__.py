"""What is sounding, where, and each source as its own stream, from two microphones.

The names in `__all__` are the whole public API. Each loads on first use, so importing rtsep is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rtsep._errors import InputError, RtsepError
    from rtsep.engine._engine import Engine
    from rtsep.engine._results import BinauralState, Event, Output, Report, StreamState
    from rtsep.engine._settings import Settings
    from rtsep.files._lessons import learn
    from rtsep.files._library_file import load_library, save_library
    from rtsep.files._presets import load_preset
    from rtsep.files._process import process_file
    from rtsep.files._rig_file import load_rig
    from rtsep.files._separate import Separation, separate
    from rtsep.files._summary import Scene, Stream
    from rtsep.files._user_folders import user_library_path
    from rtsep.live._devices import Device, list_devices
    from rtsep.live._session import LiveSession
    from rtsep.live._update import LiveUpdate
    from rtsep.mixing._mix import Mix
    from rtsep.rigs._rig import Rig
    from rtsep.what._library import Library

__version__ = "0.1.0"

__all__ = [
    "BinauralState",
    "Device",
    "Engine",
    "Event",
    "InputError",
    "Library",
    "LiveSession",
    "LiveUpdate",
    "Mix",
    "Output",
    "Report",
    "Rig",
    "RtsepError",
    "Scene",
    "Separation",
    "Settings",
    "Stream",
    "StreamState",
    "learn",
    "list_devices",
    "load_library",
    "load_preset",
    "load_rig",
    "process_file",
    "save_library",
    "separate",
    "user_library_path",
]

_HOMES = {
    "_errors": ("InputError", "RtsepError"),
    "engine._engine": ("Engine",),
    "engine._results": ("BinauralState", "Event", "Output", "Report", "StreamState"),
    "engine._settings": ("Settings",),
    "files._lessons": ("learn",),
    "files._library_file": ("load_library", "save_library"),
    "files._user_folders": ("user_library_path",),
    "files._presets": ("load_preset",),
    "files._process": ("process_file",),
    "files._rig_file": ("load_rig",),
    "files._separate": ("Separation", "separate"),
    "files._summary": ("Scene", "Stream"),
    "live._devices": ("Device", "list_devices"),
    "live._session": ("LiveSession",),
    "live._update": ("LiveUpdate",),
    "mixing._mix": ("Mix",),
    "rigs._rig": ("Rig",),
    "what._library": ("Library",),
}


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if not TYPE_CHECKING:  # a type checker should go on flagging misspelt names

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"rtsep.{module}"), name)
        raise AttributeError(f"module 'rtsep' has no attribute {name!r}")
