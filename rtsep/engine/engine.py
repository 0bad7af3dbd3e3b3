"""The engine: blocks of any size in, streams and reports out."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from rtsep.dsp.stft import Transform
from rtsep.engine.analysis import Analyser
from rtsep.engine.buffering import BufferedPipeline
from rtsep.engine.intake import Intake
from rtsep.engine.pipeline import Pipeline
from rtsep.engine.results import Output
from rtsep.engine.settings import Settings
from rtsep.errors import InputError
from rtsep.rigs.builtin import builtin_rig
from rtsep.rigs.names import AUTO
from rtsep.rigs.rig import Rig
from rtsep.separation.stage import SeparationStage
from rtsep.what.library import Library, bundled_models, models_of
from rtsep.what.model import SoundModel
from rtsep.what.stage import Naming
from rtsep.where.locator import Locator
from rtsep.who.assignment import LiveAssignment
from rtsep.who.manager import SourceManager

LOWEST_RATE, HIGHEST_RATE = 8000, 192000


class Engine:
    """Finds, follows and separates sources, causally. Any split of the input into blocks gives the same output.

    It is synchronous, and one thread at a time may use it.
    """

    def __init__(
        self,
        sample_rate: int,
        settings: Settings | None = None,
        *,
        channel_count: int = 2,
        sounds: Library | None = None,
    ) -> None:
        """It listens for the labels that `sounds` has now; by default, for the bundled ones."""
        if not LOWEST_RATE <= sample_rate <= HIGHEST_RATE or sample_rate % 1:
            raise InputError(
                f"a sample rate of {sample_rate} Hz is not supported: resample to {LOWEST_RATE} to {HIGHEST_RATE} Hz"
            )
        if channel_count not in (1, 2):
            raise InputError(f"the engine takes one or two channels, not {channel_count}: choose a left and a right")
        self._settings = settings or Settings()
        self._channel_count = channel_count
        self._transform = Transform(int(sample_rate), self._settings.latency_ms / 1000)
        self._start(bundled_models() if sounds is None else models_of(sounds))

    @property
    def sample_rate(self) -> int:
        return self._transform.sample_rate

    @property
    def channel_count(self) -> int:
        return self._channel_count

    @property
    def settings(self) -> Settings:
        return self._settings

    @property
    def latency_frames(self) -> int:
        """A frame comes out, at the latest, when this many frames have gone in, counting from that frame."""
        return 2 * self._transform.hop_frames

    @property
    def latency_seconds(self) -> float:
        return self.latency_frames / self.sample_rate

    def reset(self) -> None:
        """Forget everything, as if the engine were new."""
        self._start(known_models(self))

    def _start(self, models: Sequence[SoundModel]) -> None:
        transform, settings = self._transform, self._settings
        where = Locator(transform, given_rig(settings))
        self._assignment = LiveAssignment(settings, stereo=self._channel_count == 2)
        self._pipeline = Pipeline(
            Analyser(Intake(transform, self._channel_count), where.hops_per_round),
            where,
            SourceManager(self._assignment, transform.hop_seconds),
            SeparationStage(transform, where.guess, settings.cleaning_db),
            Naming(transform, models),
            finds_speech=True,
        )
        self._buffered = BufferedPipeline(self._pipeline)

    def process(self, block: ArrayLike) -> Output:
        """Take float samples (frames, channels), and return all the audio that is now finished, which may be none.

        NaN and infinite samples count as silence. The result's arrays are the caller's to keep.
        """
        return self._buffered.process(block)

    def flush(self) -> Output:
        """End the input, and return the rest of the audio and a last report. Call `reset` to start again."""
        return self._buffered.flush()


def given_rig(settings: Settings) -> Rig | None:
    """None for `auto`."""
    if isinstance(settings.rig, Rig):
        return settings.rig
    return None if settings.rig == AUTO else builtin_rig(settings.rig)


def shed_optional_work(engine: Engine, shedding: bool) -> None:
    """For a live session that is falling behind. Names and presence hold still while it lasts."""
    engine._pipeline.analyser.intake.is_overloaded = shedding


def names_everyday_sounds(engine: Engine) -> bool:
    return any(model.everyday for model in known_models(engine))


def pipeline_of(engine: Engine) -> Pipeline:
    """Its stages, for rtsep's own programs. They are no part of the public API."""
    return engine._pipeline


def assignment_of(engine: Engine) -> LiveAssignment:
    return engine._assignment


def known_models(engine: Engine) -> Sequence[SoundModel]:
    return engine._pipeline.what.names.known
