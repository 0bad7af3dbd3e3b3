"""Separates a recording with the engine's own filters, for sources that are known in advance."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from rtsep.dsp.arrays import Float32
from rtsep.dsp.frame import Frame
from rtsep.dsp.stft import Transform
from rtsep.engine.analysis import Analyser
from rtsep.engine.buffering import BufferedPipeline
from rtsep.engine.engine import given_rig
from rtsep.engine.pipeline import Pipeline
from rtsep.engine.results import Output
from rtsep.engine.settings import Settings
from rtsep.offline._activity import covers
from rtsep.offline._schedule import Schedule, SourcePlan
from rtsep.offline.audio_input import AudioInput
from rtsep.offline.diarisation.result import Microphones
from rtsep.offline.first_pass import intake_for
from rtsep.separation.stage import SeparationStage
from rtsep.separation.targets import Target
from rtsep.what.library import bundled_models
from rtsep.what.model import SoundModel
from rtsep.what.stage import Names, Naming
from rtsep.where.locator import AzimuthReadout, Places
from rtsep.who.assignment import Assigned
from rtsep.who.manager import SourceManager
from rtsep.who.source import Source
from rtsep.who.stream import SourceStream


def second_pass(
    audio: AudioInput,
    microphones: Microphones,
    schedule: Schedule,
    atoms: Mapping[int, Float32],
    settings: Settings,
    models: Sequence[SoundModel],
) -> Iterator[Output]:
    """Outputs with one stream for each source of the `schedule`, under its key. `atoms` are by speaker's stream."""
    transform = Transform(audio.sample_rate, settings.latency_ms / 1000)
    where = AzimuthReadout(transform, given_rig(settings), microphones.guess)
    pipeline = BufferedPipeline(
        Pipeline(
            Analyser(intake_for(transform, audio, microphones), where.hops_per_round),
            where,
            SourceManager(_ScheduledAssignment(schedule, atoms, models), transform.hop_seconds),
            SeparationStage(transform, where.guess, settings.cleaning_db),
            Naming(transform, models),
        )
    )
    yield from map(pipeline.process, audio.blocks())
    yield pipeline.flush()


class _ScheduledSource(Source):
    """One that goes by its plan, and brings its speakers' atoms and its covariance along."""

    def __init__(self, key: int, plan: SourcePlan, sound: SoundModel | None, atoms: Mapping[int, Float32]) -> None:
        starts_open = bool(plan.shares) and covers(plan.present, 0.0)
        super().__init__(key, None, stream=SourceStream(key if starts_open else None))
        self.plan, self.sound, self._atoms = plan, sound, atoms

    @property
    def model(self) -> SoundModel | None:
        """A speaker stays one, whatever their image is taken for. Only one who has a place alone can gain a name."""
        may_be_theirs = len(self.plan.shares) == 1 and self.recognised and self.recognised.taught
        return self.sound if self.plan.holds_speakers and not may_be_theirs else super().model

    def follow_plan(self, now_seconds: float) -> bool:
        """Returns whether it is there."""
        plan, is_present = self.plan, covers(self.plan.present, now_seconds)
        if not is_present:
            self.stream.close()
            return self.stream.is_in_use
        if plan.shares:
            self.stream.open(self.key)
        if plan.trajectory:
            point = max(0, int(plan.trajectory.seconds.searchsorted(now_seconds, "right")) - 1)
            self.azimuth_deg = plan.trajectory.azimuths_deg.item(point)
            self.speech_score.settle(is_voice=plan.is_voice)
        self.set_inactive(covers(plan.inactive, now_seconds) and not self._is_in_lead(now_seconds))
        if covers(plan.active, now_seconds):
            self.heard_seconds = now_seconds
        return True

    def _is_in_lead(self, now_seconds: float) -> bool:
        """Whether it has come back, and has not sounded yet."""
        starts = self.plan.present[:, 0]
        return bool(self.heard_seconds < starts[starts.searchsorted(now_seconds, "right") - 1])

    def target(self, now_seconds: float) -> Target:
        target = super().target(now_seconds)
        own_atoms = self._atoms.get(self.plan.main_stream_at(now_seconds)) if self.plan.holds_speakers else None
        # A covariance of zeros is the rig's model. Unlike None, it lets the others keep what they have learned.
        learned = np.zeros((1, 1), np.float32) if self.plan.covariance is None else self.plan.covariance
        return target._replace(atoms=own_atoms if target.atoms is None else target.atoms, learned=learned)


class _ScheduledAssignment:
    """An `Assignment` that goes by the schedule, whatever is heard."""

    def __init__(self, schedule: Schedule, atoms: Mapping[int, Float32], models: Sequence[SoundModel]) -> None:
        by_label = {model.label: model for model in models}
        speech = next((model for model in models if model.is_class), None)
        self._sources = []
        for key, plan in schedule.items():
            sound = by_label.get(plan.label or "", speech if plan.holds_speakers else None)
            if plan.trajectory is None and plan.holds_speakers:
                sound = speech or next(model for model in bundled_models() if model.is_class)
            if plan.trajectory or sound:
                self._sources.append(_ScheduledSource(key, plan, sound, atoms))

    def assign(self, frame: Frame, _places: Places, _names: Names, *_speech: object) -> Assigned:
        present = [source for source in self._sources if source.follow_plan(frame.seconds)]
        placed: list[Source] = [source for source in present if source.plan.trajectory]
        return Assigned(placed, [source for source in present if not source.plan.trajectory], {})
