"""From the window's choices to what the engine takes."""

from collections.abc import Sequence

from rtsep.engine.settings import Settings
from rtsep.rigs.names import AUTO
from rtsep.runs.recipe import Recipe
from rtsep.store.library_file import load_library, usual_libraries
from rtsep.store.presets import load_preset
from rtsep.store.rig_file import loaded_unless_auto
from rtsep.store.user_folders import user_library_path
from rtsep.what.library import Library, models_of

from ..messages.choices import Choices, Input
from ..messages.errands import Separating
from ..messages.news import Known


def settings_for(input: Input, choices: Choices) -> Settings:
    settings = load_preset(choices.preset)
    rig = settings.rig if choices.rig is None else loaded_unless_auto(choices.rig)
    flags = {"azimuths": choices.azimuths, "max_sources": choices.max_sources, "cleaning_db": choices.cleaning_db}
    given = {name: value for name, value in flags.items() if value is not None}
    return settings.replace(**given, rig="binaural" if input.is_demo and rig == AUTO else rig)


def recipe_for(request: Separating) -> Recipe:
    settings = settings_for(request.input, request.choices)
    settings = settings.replace(speakers=request.speakers) if request.speakers and request.two_pass else settings
    pinned = ((azimuth_deg, azimuth_deg) for azimuth_deg in request.pins_deg)
    return Recipe(
        settings=settings.replace(open_ranges=(*settings.open_ranges, *pinned)),
        sounds=library_for(request.choices.sounds),
        channels=request.channels,
        track=request.choices.track,
        two_pass=request.two_pass,
    )


def known_of(library: Library) -> Known:
    models = models_of(library)
    return Known(frozenset(model.label for model in models if model.taught))


def library_for(names: Sequence[str] | None) -> Library:
    """The user's own library counts as empty until something is taught."""
    own = user_library_path()
    return load_library(*(name for name in names or usual_libraries() if name != str(own) or own.exists()))
