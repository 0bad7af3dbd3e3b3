"""Read, diarise, separate, refine. Each step is a function from values to values, and is given its models."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from rtsep.engine.results import Output
from rtsep.engine.settings import Settings
from rtsep.errors import ModelError
from rtsep.offline._routing import routed
from rtsep.offline._schedule import schedule_of
from rtsep.offline._second_pass import second_pass
from rtsep.offline._speaker_atoms import speaker_atoms
from rtsep.offline._stretches import refined
from rtsep.offline.audio_input import AudioInput, Progress
from rtsep.offline.diarisation.diariser import Networks, costs_of, diarise
from rtsep.offline.diarisation.result import Diarisation
from rtsep.offline.first_pass import find_microphones, first_pass, needs_rig_search, without_echo
from rtsep.what.model import SoundModel


class _Costs(NamedTuple):
    """Of each reading of the input, in proportion to the time that it takes."""

    rig: float
    first_pass: float
    separation: float


def in_two_passes(
    audio: AudioInput,
    settings: Settings,
    models: Sequence[SoundModel],
    networks: Networks,
    tell: Callable[[float], None],
    warn: Callable[[str], None],
) -> Iterator[Output]:
    """The outputs for a whole recording. `tell` gets how many of its seconds the work done so far is worth."""
    costs = _Costs(18 * needs_rig_search(audio, settings), 60, 100) if audio.channel_count == 2 else _Costs(0, 45, 60)
    progress = Progress(tell, sum(costs) + sum(costs_of(networks)))

    microphones = find_microphones(progress.counted(audio, costs.rig), settings)
    found = first_pass(progress.counted(audio, costs.first_pass), microphones, settings, models)
    talk = without_echo(audio, microphones, settings)
    try:
        diarisation = diarise(talk, found, settings, models, networks, progress)
    except ModelError as error:
        warn(str(error))
        diarisation = diarise(talk, found, settings, models, Networks(), Progress(lambda _: None))
    if settings.speakers not in (None, count := len(diarisation.speakers)):
        warn(f"{settings.speakers} speakers were asked for, but {count} could be told apart")
    del found  # it grows with the recording
    yield from separate(audio, diarisation, settings, models, progress, costs.separation)


def separate(
    audio: AudioInput,
    diarisation: Diarisation,
    settings: Settings,
    models: Sequence[SoundModel],
    progress: Progress | None = None,
    cost: float = 1.0,
) -> Iterator[Output]:
    """One stream for each speaker, and for each other source that has one. Their ids rise with their first sounds.

    The `diarisation` may come from anywhere, such as the truth. The `progress` counts this step at its `cost`.
    """
    progress = progress or Progress(lambda _: None)
    schedule = schedule_of(diarisation, settings.hold_seconds)
    atoms = speaker_atoms(audio, schedule)
    last_reading = progress.counted(audio, cost)
    outputs = second_pass(last_reading, diarisation.microphones, schedule, atoms, settings, models)
    placed_keys = {key for key, plan in schedule.items() if plan.trajectory}
    named = {speaker.label for speaker in diarisation.speakers}
    unfound = tuple(model.label for model in models if model.speaker_embedding and model.label not in named)
    for output in refined(outputs, audio.sample_rate, placed_keys):
        yield routed(output, schedule, audio.sample_rate, unfound)
