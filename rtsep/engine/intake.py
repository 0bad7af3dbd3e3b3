"""Takes each hop of input in: makes it safe, keeps the recent past, and notices what is wrong with it."""

import math

import numpy as np

from rtsep.dsp.arrays import Float32, Floats
from rtsep.dsp.frame import Frame
from rtsep.dsp.kernel import kernel
from rtsep.dsp.matrix import energy
from rtsep.dsp.stft import Transform
from rtsep.engine._far_side import FarSideDetector
from rtsep.engine.channels import ChannelJudge
from rtsep.engine.echo import EchoSuppressor

WARNINGS = {
    "mono": "the input has one channel, so there is no direction to find",
    "identical": "the two channels are identical, or differ only in gain or hiss, so there is no direction to find",
    "dead-left": "the left channel is dead, so there is no direction to find",
    "dead-right": "the right channel is dead, so there is no direction to find",
    "clipping": "the input clips; lower the recording gain",
    "zeros": "the input holds only zeros",
    "not-finite": "the input has NaN or infinite samples; they became silence",
}
_LARGEST_SAMPLE = 1e12
_CLIP_LEVEL = 0.999
_WARNING_HOLD_SECONDS = 1.0
_OFFSET_SECONDS = 0.25


class Intake:
    """The stage that makes frames."""

    def __init__(
        self, transform: Transform, channel_count: int, *, is_call: bool = False, far_channel: int | None = None
    ) -> None:
        """`is_call` says in advance that each channel holds one side of a call, and `far_channel` which may echo."""
        self.is_overloaded = False
        """Set while a live session is falling behind. The frames say so to the stages."""
        self.hops = 0
        self.transform, self.channel_count, self._hop_seconds = transform, channel_count, transform.hop_seconds
        self._history: Float32 = np.zeros((2, transform.size), np.float32)
        self._channels = ChannelJudge(transform.hop_seconds, is_call=is_call)
        self._far_side: FarSideDetector | None = None
        self._echo = None if far_channel is None else EchoSuppressor(transform, far_channel)
        self._has_direction = False
        self._offset_step = 1 / (_OFFSET_SECONDS * transform.sample_rate)
        self._offsets = np.zeros((2, 2))
        self._seconds = 0.0
        self._last_seconds = {"clipping": -math.inf, "not-finite": -math.inf, "sound": 0.0}

    @property
    def far_channel(self) -> int | None:
        """The side of a call whose echo is taken out of the other channel."""
        is_doubted = self._far_side and not self._far_side.is_far_side
        return self._echo.far_channel if self._echo and not is_doubted else None

    def step(self, hop: Float32) -> Frame:
        """Add a hop (frames, channels). Its unusable samples are set to zero in place."""
        earlier, history = self._history, np.empty_like(self._history)
        left, right, crossed, clipped, unusable = _take(hop, earlier, history, self._offsets, self._offset_step)
        self._history = history
        self._seconds += self._hop_seconds
        if clipped:
            self._last_seconds["clipping"] = self._seconds
        if unusable:
            self._last_seconds["not-finite"] = self._seconds
        if left or right:
            self._last_seconds["sound"] = self._seconds
            self._channels.hear(left, right, crossed)
        hops, self.hops = self.hops, self.hops + 1
        spectrum = self.transform.analyse(history)
        is_pending = self._judge_far_side(spectrum)
        if self._echo:
            suppressed = self._echo.step(history, spectrum)
            if is_pending or self.far_channel is not None:
                history, spectrum = suppressed
        is_call = self._channels.is_call or self.far_channel is not None
        self._has_direction = is_call or (self._channels.has_direction and (self._has_direction or not is_pending))
        balance = self._has_direction, is_call, 0.0 if self._has_direction else self._channels.pan_deg
        return Frame(hops, hops * self._hop_seconds, history, spectrum, *balance, self.is_overloaded, self._warnings())

    def _judge_far_side(self, spectrum: Float32) -> bool:
        """Returns whether a verdict is about to come. The suppressor learns meanwhile."""
        if self._far_side is None and (channel := self._channels.silent_channel) is not None:
            self._far_side = FarSideDetector(self.transform, channel)
            self._echo = EchoSuppressor(self.transform, channel)
        if self._far_side is None or self._far_side.is_one_room:
            return False
        self._far_side.hear(spectrum)
        if self._far_side.is_one_room:
            self._echo = None
        return self._far_side.is_pending

    def _warnings(self) -> tuple[str, ...]:
        lately_seconds, found = self._seconds - _WARNING_HOLD_SECONDS, []
        for what in ("clipping", "not-finite"):
            if self._last_seconds[what] > lately_seconds:
                found.append(what)
        if self.channel_count == 1:
            found.append("mono")
        if self._last_seconds["sound"] < lately_seconds:
            found.append("zeros")
        elif self.channel_count == 2 and self._channels.fault and not self._has_direction:
            found.append(self._channels.fault)
        return tuple(found)


@kernel
def _take(
    hop: Float32, earlier: Float32, history: Float32, offsets: Floats, offset_step: float
) -> tuple[float, float, float, int, int]:
    """Write `history`, which is the end of `earlier` and then the hop.

    `offsets` holds each row's DC offset and the number of frames that it was measured on.
    """
    frames, channels = hop.shape
    kept = history.shape[1] - frames
    clipped = unusable = 0
    for row in range(2):
        past, later, newest = history[row], earlier[row, frames:], history[row, kept:]
        for n in range(kept):
            past[n] = later[n]
        channel, total, magnitude = min(row, channels - 1), 0.0, 0.0
        for n in range(frames):
            newest[n] = hop[n, channel]
        for n in range(frames):
            total, magnitude = total + newest[n], magnitude + abs(newest[n])
        if not magnitude < _LARGEST_SAMPLE:
            total = magnitude = 0.0
            for n in range(frames):
                if not abs(newest[n]) < _LARGEST_SAMPLE:
                    newest[n] = hop[n, channel] = 0
                    unusable += 1
                total, magnitude = total + newest[n], magnitude + abs(newest[n])
        for n in range(frames - 2):
            is_flat = (newest[n] == newest[n + 1]) & (newest[n] == newest[n + 2])
            clipped += is_flat & (abs(newest[n]) >= _CLIP_LEVEL) & (abs(newest[n]) <= 1)
        if magnitude == 0:
            offsets[row, 0] = offsets[row, 1] = 0
            continue
        offsets[row, 1] += frames
        target = offsets[row, 0] + max(offset_step, 1 / offsets[row, 1]) * (total - frames * offsets[row, 0])
        start = target if offsets[row, 1] == frames else offsets[row, 0]
        for n in range(frames):
            newest[n] -= start + (target - start) / frames * np.int32(n)
        offsets[row, 0] = target
    left, right, crossed = history[0, kept:], history[1, kept:], 0.0
    for n in range(frames):
        crossed += np.float64(left[n]) * np.float64(right[n])
    return energy(left), energy(right), crossed, clipped, unusable
