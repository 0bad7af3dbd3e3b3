"""What the worker hands on."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rtsep.dsp.arrays import Float32
from rtsep.engine.results import Output


class Delivery(NamedTuple):
    """Its arrays line up, and are (frames, channels)."""

    capture: Float32
    output: Output
    mixed: Float32
    is_dropout: bool

    @property
    def end_frame(self) -> int:
        return self.output.start_frame + len(self.capture)


def joined(outputs: Sequence[Output]) -> Output:
    """One output from several that follow each other."""
    background = np.concatenate([output.background for output in outputs])
    stream_ids = sorted({stream_id for output in outputs for stream_id in output.streams})
    streams = {stream_id: np.zeros_like(background) for stream_id in stream_ids}
    for output in outputs:
        start = output.start_frame - outputs[0].start_frame
        for stream_id, audio in output.streams.items():
            streams[stream_id][start : start + len(audio)] = audio
    return Output(
        start_frame=outputs[0].start_frame,
        streams=streams,
        background=background,
        reports=tuple(report for output in outputs for report in output.reports),
        events=tuple(event for output in outputs for event in output.events),
    )
