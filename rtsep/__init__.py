"""What is sounding, where, and each source as its own stream, from two microphones.

The names in `__all__` are the whole public API. Each loads on first use, so importing rtsep is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from rtsep._version import __version__ as __version__

if TYPE_CHECKING:
    from rtsep.corrections.streams import merge_streams, rename_stream
    from rtsep.engine.engine import Engine
    from rtsep.engine.results import BinauralState, Event, Output, Report, StreamState
    from rtsep.engine.settings import Settings
    from rtsep.errors import InputError, RtsepError
    from rtsep.live.devices.listing import Device, list_devices
    from rtsep.live.session import LiveSession
    from rtsep.live.update import LiveUpdate
    from rtsep.mixing.mix import Mix
    from rtsep.results.scene import Scene, Stream
    from rtsep.results.transcript import Transcript, Word
    from rtsep.rigs.rig import Rig
    from rtsep.runs.lessons import learn
    from rtsep.runs.process import process_file
    from rtsep.runs.separate import Separation, separate
    from rtsep.store.library_file import load_library, save_library
    from rtsep.store.presets import load_preset
    from rtsep.store.rig_file import load_rig
    from rtsep.store.user_folders import user_library_path
    from rtsep.what.library import Library
    from rtsep.words.transcribing import transcribe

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
    "Transcript",
    "Word",
    "learn",
    "list_devices",
    "load_library",
    "load_preset",
    "load_rig",
    "merge_streams",
    "process_file",
    "rename_stream",
    "save_library",
    "separate",
    "transcribe",
    "user_library_path",
]

_HOMES = {
    "errors": ("InputError", "RtsepError"),
    "engine.engine": ("Engine",),
    "engine.results": ("BinauralState", "Event", "Output", "Report", "StreamState"),
    "engine.settings": ("Settings",),
    "runs.lessons": ("learn",),
    "store.library_file": ("load_library", "save_library"),
    "store.user_folders": ("user_library_path",),
    "store.presets": ("load_preset",),
    "runs.process": ("process_file",),
    "store.rig_file": ("load_rig",),
    "runs.separate": ("Separation", "separate"),
    "results.scene": ("Scene", "Stream"),
    "corrections.streams": ("merge_streams", "rename_stream"),
    "live.devices.listing": ("Device", "list_devices"),
    "live.session": ("LiveSession",),
    "live.update": ("LiveUpdate",),
    "mixing.mix": ("Mix",),
    "rigs.rig": ("Rig",),
    "what.library": ("Library",),
    "results.transcript": ("Transcript", "Word"),
    "words.transcribing": ("transcribe",),
}


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if not TYPE_CHECKING:  # a type checker should go on flagging misspelt names

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"rtsep.{module}"), name)
        raise AttributeError(f"module 'rtsep' has no attribute {name!r}")
