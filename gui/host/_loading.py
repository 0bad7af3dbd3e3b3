"""From the window's choices to what the engine takes."""

from collections.abc import Sequence

from rtsep.engine.settings import Settings
from rtsep.rigs.names import AUTO
from rtsep.store.library_file import BUNDLED, load_library
from rtsep.store.presets import load_preset
from rtsep.store.rig_file import loaded_unless_auto
from rtsep.store.user_folders import user_library_path
from rtsep.what.library import Library

from ..messages.choices import Choices, Input


def settings_for(source: Input, choices: Choices) -> Settings:
    settings = load_preset(choices.preset)
    rig = settings.rig if choices.rig is None else loaded_unless_auto(choices.rig)
    flags = {"azimuths": choices.azimuths, "max_sources": choices.max_sources}
    given = {name: value for name, value in flags.items() if value is not None}
    return settings.replace(**given, rig="binaural" if source.is_demo and rig == AUTO else rig)


def library_for(names: Sequence[str] | None) -> Library:
    """The user's own library counts as empty until something is taught."""
    own = user_library_path()
    return load_library(*(name for name in names or (BUNDLED, str(own)) if name != str(own) or own.exists()))
