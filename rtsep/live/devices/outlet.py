"""Both ends of the output ring. The delay is held steady, though the two devices' clocks drift."""

import math
from collections import deque

import numpy as np

from rtsep.dsp.arrays import Float32
from rtsep.live.devices.shared import Shared

_WINDOW_SECONDS = 1.0
_DEAD_BAND_SECONDS = 0.0015
_STEP_SECONDS = 0.0015
"""No clock drifts this much in a window. It is a sound server changing its buffers, so the new delay is kept."""
_SLIP_SECONDS = 2.0
"""An error is worked off over this long."""
_MARGIN_SECONDS = 0.005
_PATIENCE = ((2, 0.03), (8, 0.008))
"""After so many windows with so many seconds to spare, the delay is cut."""
_FADE_SECONDS = 0.002


def put_output(shared: Shared, audio: Float32, now_seconds: float) -> None:
    """The worker's end. Audio (frames, channels) that does not fit is dropped."""
    shared.audio.write(audio)
    shared.origin_seconds[0] = now_seconds - shared.audio.written / shared.layout.sample_rate


class Outlet:
    """The callback's end. It tells drift from jitter, because slipping frames to chase jitter makes the pitch waver.

    Drift shows in the mean delay by the clock, and is met by dropping or repeating single frames. Jitter shows in the
    slack, which is what a callback leaves in the ring. Slack that is never used is cut out, once, with a fade.
    """

    def __init__(self, shared: Shared) -> None:
        self._shared = shared
        self._rate = shared.layout.sample_rate
        self._playing = False
        self._last = np.zeros(shared.layout.channel_count, np.float32)
        self._least_slacks_frames: deque[int] = deque(maxlen=_PATIENCE[-1][0])
        self._held_delay_seconds: float | None = None
        self._slip_share = self._owed_frames = self._last_delay_seconds = 0.0
        self._start_window()
        shared.audio.drop(shared.audio.waiting)

    def fill(self, out: Float32, now_seconds: float) -> None:
        """Fill `out` (frames, channels)."""
        shared, ring = self._shared, self._shared.audio
        shared.beat_seconds[0], shared.queued_frames[0] = now_seconds, ring.waiting
        aimed_frames = round(_MARGIN_SECONDS * self._rate)
        was_playing = self._playing
        slack_frames = ring.waiting - len(out)
        # The slack may be a block more than it will be once the clocks have passed each other; the delay is not.
        delay_seconds = now_seconds - shared.origin_seconds[0] - ring.taken / self._rate
        sure_frames = min(slack_frames, round(delay_seconds * self._rate) - 2 * len(out))
        self._playing = slack_frames >= 0 if was_playing else sure_frames >= aimed_frames
        breaks = self._playing != was_playing
        if self._playing:
            self._watch(len(out), delay_seconds, sure_frames)
            if spare_frames := self._spare_frames(aimed_frames):
                ring.drop(min(spare_frames, slack_frames))
                self._start_afresh()
                breaks = True
            self._play(out)
        else:
            out[:] = 0
            shared.glitches[0] += was_playing
            self._start_afresh()
        if breaks:
            fade = np.linspace(1, 0, min(len(out), round(_FADE_SECONDS * self._rate)), dtype=np.float32)[:, None]
            out[: len(fade)] += fade * (self._last - out[: len(fade)])
        self._last[:] = out[-1]

    def _play(self, out: Float32) -> None:
        self._owed_frames += self._slip_share * len(out)
        slip = max(-1, min(1, math.trunc(self._owed_frames), self._shared.audio.waiting - len(out))) * (len(out) > 2)
        self._owed_frames = math.fmod(self._owed_frames, 1)
        audio = self._shared.audio.read(len(out) + slip)
        if slip:
            flattest = int(np.abs(np.diff(audio, axis=0)).sum(axis=1).argmin())
            audio = np.delete(audio, flattest, 0) if slip > 0 else np.insert(audio, flattest, audio[flattest], 0)
        out[:] = audio

    def _watch(self, frames: int, delay_seconds: float, slack_frames: int) -> None:
        self._delays_seconds.append(delay_seconds)
        self._least_slack_frames: int = min(self._least_slack_frames, slack_frames)
        if len(self._delays_seconds) * frames < _WINDOW_SECONDS * self._rate:
            return
        delay_seconds = sorted(self._delays_seconds)[len(self._delays_seconds) // 2]
        if self._held_delay_seconds is None:
            self._held_delay_seconds = delay_seconds
        elif abs(delay_seconds - self._last_delay_seconds) > _STEP_SECONDS:
            self._held_delay_seconds += delay_seconds - self._last_delay_seconds
        self._last_delay_seconds = delay_seconds
        error_seconds = delay_seconds - self._held_delay_seconds
        self._slip_share = math.copysign(max(0, abs(error_seconds) - _DEAD_BAND_SECONDS), error_seconds) / _SLIP_SECONDS
        self._least_slacks_frames.append(self._least_slack_frames)
        self._start_window()

    def _spare_frames(self, aimed_frames: int) -> int:
        if self._delays_seconds:
            return 0
        for windows, seconds in _PATIENCE:
            recent = list(self._least_slacks_frames)[-windows:]
            if len(recent) == windows and min(recent) - aimed_frames > seconds * self._rate:
                return min(recent) - aimed_frames
        return 0

    def _start_afresh(self) -> None:
        self._held_delay_seconds = None
        self._slip_share = self._owed_frames = 0.0
        self._least_slacks_frames.clear()
        self._start_window()

    def _start_window(self) -> None:
        self._delays_seconds: list[float] = []
        self._least_slack_frames = self._shared.audio.capacity
