"""Takes each hop of input in: makes it safe, keeps the recent past, and notices what is wrong with it."""

import math

import numpy as np

from rtsep._arrays import Float32, Floats
from rtsep._kernel import kernel

WARNINGS = {
    "mono": "the input has one channel, so there is no direction to find",
    "identical": "the two channels are identical, so there is no direction to find",
    "dead-left": "the left channel is dead, so there is no direction to find",
    "dead-right": "the right channel is dead, so there is no direction to find",
    "clipping": "the input clips; lower the recording gain",
    "zeros": "the input holds only zeros",
    "not-finite": "the input has NaN or infinite samples; they became silence",
}
_LARGEST_SAMPLE = 1e12
_CLIP_LEVEL = 0.999
_NEGLIGIBLE_POWER_RATIO = 1e-5
_BALANCE_SECONDS = 0.15
_STEREO_HOLD_SECONDS = 1.5
_WARNING_HOLD_SECONDS = 1.0
_OFFSET_SECONDS = 0.25


class Intake:
    def __init__(self, sample_rate: int, channel_count: int, hop_frames: int, history_frames: int) -> None:
        self.history: Float32 = np.zeros((2, history_frames), np.float32)
        """The newest input, without its DC offset. One channel fills both rows."""
        self.has_direction = False
        """Whether there are two live channels that differ."""
        self.energy = 0.0
        """The last hop's sum of squares, as a mean over the channels."""
        self._channel_count = channel_count
        self._hop_seconds = hop_frames / sample_rate
        self._offset_step = 1 / (_OFFSET_SECONDS * sample_rate)
        self._offsets = np.zeros((2, 2))
        self._energies = [0.0, 0.0, 0.0]
        self._fault: str | None = None
        self._faulty_seconds = _STEREO_HOLD_SECONDS
        self._sounding_seconds = 0.0
        self._seconds_since = {"clipping": math.inf, "not-finite": math.inf, "sound": 0.0}

    def take(self, hop: Float32) -> None:
        """Add a hop (frames, channels). Its unusable samples are set to zero in place."""
        left, right, difference, clipped, unusable = _take(hop, self.history, self._offsets, self._offset_step)
        self.energy = (left + right) / 2
        for what, happened in (("clipping", clipped), ("not-finite", unusable), ("sound", self.energy)):
            self._seconds_since[what] = 0.0 if happened else self._seconds_since[what] + self._hop_seconds
        if self.energy:
            self._sounding_seconds += self._hop_seconds
            self._judge_channels(left, right, difference)

    def warnings(self) -> tuple[str, ...]:
        found = [what for what in ("clipping", "not-finite") if self._seconds_since[what] < _WARNING_HOLD_SECONDS]
        if self._channel_count == 1:
            found.append("mono")
        if self._seconds_since["sound"] > _WARNING_HOLD_SECONDS:
            found.append("zeros")
        elif self._channel_count == 2 and self._fault and not self.has_direction:
            found.append(self._fault)
        return tuple(found)

    def _judge_channels(self, *energies: float) -> None:
        step = self._hop_seconds / _BALANCE_SECONDS
        self._energies = [old + step * (new - old) for old, new in zip(self._energies, energies, strict=True)]
        least = _NEGLIGIBLE_POWER_RATIO * (self._energies[0] + self._energies[1])
        left, right, difference = (energy < least for energy in self._energies)
        self._fault = "dead-left" if left else "dead-right" if right else "identical" if difference else None
        if self._fault is None:
            self._faulty_seconds = 0.0
        else:
            self._faulty_seconds += self._hop_seconds
        # A mix may hold one centred or hard-panned source for a moment, and is stereo all the same.
        self.has_direction = self._faulty_seconds < min(_STEREO_HOLD_SECONDS, self._sounding_seconds / 2)


@kernel
def _take(hop: Float32, history: Float32, offsets: Floats, offset_step: float) -> tuple[float, float, float, int, int]:
    """`offsets` holds each row's DC offset and the number of frames that it was measured on."""
    frames, channels = hop.shape
    kept = history.shape[1] - frames
    clipped = unusable = 0
    for row in range(2):
        past, channel = history[row], min(row, channels - 1)
        later = past[frames:]
        for n in range(kept):
            past[n] = later[n]
        total = magnitude = 0.0
        for n in range(frames):
            if not abs(hop[n, channel]) < _LARGEST_SAMPLE:
                hop[n, channel] = 0
                unusable += 1
            sample = hop[n, channel]
            clipped += (
                n > 1 and _CLIP_LEVEL <= abs(sample) <= 1 and sample == hop[n - 1, channel] == hop[n - 2, channel]
            )
            total += sample
            magnitude += abs(sample)
        if magnitude == 0:
            offsets[row] = 0
            past[kept:] = 0
            continue
        offsets[row, 1] += frames
        target = offsets[row, 0] + max(offset_step, 1 / offsets[row, 1]) * (total - frames * offsets[row, 0])
        start = target if offsets[row, 1] == frames else offsets[row, 0]
        for n in range(frames):
            past[kept + n] = hop[n, channel] - (start + (target - start) * n / frames)
        offsets[row, 0] = target
    left = right = difference = 0.0
    for n in range(kept, kept + frames):
        left += float(history[0, n]) ** 2
        right += float(history[1, n]) ** 2
        difference += float(history[0, n] - history[1, n]) ** 2
    return left, right, difference, clipped, unusable
