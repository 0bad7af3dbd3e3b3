"""Read, diarise, separate, refine. Each step is a function from values to values, and is given its models."""

from collections.abc import Callable, Iterator, Sequence

from rtsep.engine.results import Output
from rtsep.engine.settings import Settings
from rtsep.offline._routing import routed
from rtsep.offline._schedule import schedule_of
from rtsep.offline._second_pass import second_pass
from rtsep.offline._speaker_atoms import speaker_atoms
from rtsep.offline._stretches import refined
from rtsep.offline.audio_input import AudioInput, Progress
from rtsep.offline.diarisation.by_tracks import diarise
from rtsep.offline.diarisation.result import Diarisation
from rtsep.offline.first_pass import find_microphones, first_pass, needs_rig_search
from rtsep.what.model import SoundModel

# How much of the work each reading of the input is.
_RIG_SHARE, _FIRST_SHARE, _ATOMS_SHARE = 0.1, 0.3, 0.01


def in_two_passes(
    audio: AudioInput, settings: Settings, models: Sequence[SoundModel], tell: Callable[[float], None]
) -> Iterator[Output]:
    """The outputs for a whole recording. `tell` gets how many of its seconds the work done so far is worth."""
    progress, rig_share = Progress(tell), _RIG_SHARE * needs_rig_search(audio, settings)
    microphones = find_microphones(progress.counted(audio, rig_share), settings)
    found = first_pass(progress.counted(audio, _FIRST_SHARE), microphones, settings, models)
    diarisation = diarise(found, models, settings.speakers)
    del found  # it grows with the recording
    yield from separate(audio, diarisation, settings, models, progress, 1 - rig_share - _FIRST_SHARE)


def separate(
    audio: AudioInput,
    diarisation: Diarisation,
    settings: Settings,
    models: Sequence[SoundModel],
    progress: Progress | None = None,
    share: float = 1.0,
) -> Iterator[Output]:
    """One stream for each speaker, and for each other source that has one. Their ids rise with their first sounds.

    The `diarisation` may come from anywhere, such as the truth. This step is a `share` of the `progress`.
    """
    progress = progress or Progress(lambda _: None)
    schedule = schedule_of(diarisation, settings.hold_seconds)
    atoms = speaker_atoms(progress.counted(audio, _ATOMS_SHARE), schedule)
    last_reading = progress.counted(audio, share - _ATOMS_SHARE)
    outputs = second_pass(last_reading, diarisation.microphones, schedule, atoms, settings, models)
    placed_keys = {key for key, plan in schedule.items() if plan.trajectory}
    for output in refined(outputs, audio.sample_rate, placed_keys):
        yield routed(output, schedule, audio.sample_rate)
