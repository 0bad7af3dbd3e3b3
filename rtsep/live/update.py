"""What a live session tells its caller."""

from dataclasses import dataclass

from rtsep.engine.results import Output, Report


@dataclass(frozen=True, kw_only=True)
class LiveUpdate:
    """What has happened since the last update."""

    outputs: tuple[Output, ...]
    """The audio, reports and events, in order. A caller who stays away for ten seconds misses the oldest."""
    notices: tuple[str, ...]
    """Sentences about faults, and about their end."""
    hop_times_seconds: tuple[float, ...]
    """How long each hop took, from the input ring to the output ring."""
    load: float
    """The share of real time that those hops took."""
    delay_seconds: float
    """From the input device to the output device, or to the engine's output, by the devices' own accounts."""
    dropouts: int
    """How often input was lost or skipped, since the start."""
    underruns: int
    """How often the output device found nothing to play, since the start."""

    @property
    def reports(self) -> tuple[Report, ...]:
        return tuple(report for output in self.outputs for report in output.reports)
