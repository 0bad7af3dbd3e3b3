"""Names what is heard, every few hops."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rtsep.dsp.arrays import Floats
from rtsep.dsp.frame import Frame
from rtsep.dsp.stft import Transform
from rtsep.separation.stage import Images
from rtsep.separation.targets import Targets
from rtsep.what.events import Span
from rtsep.what.features import STEP_SECONDS
from rtsep.what.model import SoundModel
from rtsep.what.recogniser import Recogniser

Heard = tuple[float, float, str]
"""An event that has ended: its start, its end and its label."""


class Names(NamedTuple):
    known: Sequence[SoundModel]
    sounding: Sequence[SoundModel]
    """Those whose events are under way."""
    of_sources: Mapping[int, SoundModel | None]
    """By key, the sound that each placed source carries."""


class Presence(NamedTuple):
    """By label, as `Report` has them."""

    presence: dict[str, float]
    theta: dict[str, float]
    theta_deviation: dict[str, float]


class Naming:
    """The stage."""

    def __init__(self, transform: Transform, models: Sequence[SoundModel]) -> None:
        self._hops_per_step = max(1, round(STEP_SECONDS / transform.hop_seconds))
        self._ended: list[Heard] = []
        self.recogniser: Recogniser | None = None
        self.names = Names((), (), {})
        self.listen_for(Recogniser(models, transform.frequencies_hz) if models else None, 0.0)

    def step(self, frame: Frame, targets: Targets, images: Images) -> Names:
        """The result is kept as `names` too, for the next hop."""
        recogniser, phase = self.recogniser, frame.hops % self._hops_per_step
        if recogniser is None or frame.is_hurried:
            return self.names
        if phase == 0:
            self._keep(recogniser.listen(frame.spectrum, images, targets.placed, frame.seconds))
            self.names = Names(
                recogniser.models,
                recogniser.sounding(),
                {each.key: recogniser.model_of(each) for each in targets.placed},
            )
        if phase == self._hops_per_step // 2:
            recogniser.adapt()
        return self.names

    def listen_for(self, recogniser: Recogniser | None, now_seconds: float) -> None:
        """Change the library. Events under way end, and the sources are named afresh."""
        self.end_events(now_seconds)
        self.recogniser = recogniser
        self.names = Names(recogniser.models if recogniser else (), (), {})

    def end_events(self, now_seconds: float) -> None:
        if self.recogniser:
            self._keep(self.recogniser.events.finish(now_seconds))

    def take_events(self) -> list[Heard]:
        """Those that have ended since the last call."""
        ended, self._ended = self._ended, []
        return ended

    def presence(self) -> Presence:
        recogniser, labels = self.recogniser, [model.label for model in self.names.known]
        rows: Sequence[Floats] = (
            (recogniser.presence(), *recogniser.mixture.parameters()) if recogniser else [np.zeros(0)] * 3
        )
        return Presence(*(dict(zip(labels, row.tolist(), strict=True)) for row in rows))

    def _keep(self, spans: Sequence[Span]) -> None:
        self._ended += [(start, end, self.names.known[label].label) for label, start, end in spans]
