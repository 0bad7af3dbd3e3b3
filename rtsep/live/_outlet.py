"""The output callback's end of its ring. It holds the delay steady, though the two devices' clocks drift."""

import numpy as np

from rtsep._arrays import Float32
from rtsep.live._shared import Shared

# Slack is counted beyond one block: where the two clocks pass each other, a whole block goes at once.
_LEAST_SLACK_SECONDS, _AIMED_SLACK_SECONDS, _MOST_SLACK_SECONDS = 0.001, 0.004, 0.010
_JUMP_SECONDS = 0.015
_WINDOW_SECONDS = 2.0
_FADE_SECONDS = 0.002


class Outlet:
    """Slack is what is left in the ring after a callback. Its least value over a while is delay that buys nothing.

    A small error is worked off by dropping or repeating one frame a callback; a large one, by a jump with a fade.
    """

    def __init__(self, shared: Shared) -> None:
        self._shared = shared
        self._rate = shared.layout.sample_rate
        self._aimed_frames = round(_AIMED_SLACK_SECONDS * self._rate)
        self._playing = False
        self._last = np.zeros(shared.layout.channel_count, np.float32)
        self._excess_frames = 0
        self._start_window()
        shared.audio.drop(shared.audio.waiting)

    def fill(self, out: Float32, now_seconds: float) -> None:
        """Fill `out` (frames, channels)."""
        shared, ring = self._shared, self._shared.audio
        shared.beat_seconds[0], shared.queued_frames[0] = now_seconds, ring.waiting
        was_playing = self._playing
        self._playing = ring.waiting > len(out) + (0 if was_playing else len(out) + self._aimed_frames)
        breaks = self._playing != was_playing
        if self._playing:
            if self._excess_frames > _JUMP_SECONDS * self._rate:
                ring.drop(min(self._excess_frames, ring.waiting - len(out)))
                self._excess_frames, breaks = 0, True
            self._play(out)
            self._watch_slack(len(out))
        else:
            out[:] = 0
            shared.glitches[0] += was_playing
            self._excess_frames = 0
            self._start_window()
        if breaks:
            fade = np.linspace(1, 0, min(len(out), round(_FADE_SECONDS * self._rate)), dtype=np.float32)[:, None]
            out[: len(fade)] += fade * (self._last - out[: len(fade)])
        self._last[:] = out[-1]

    def _play(self, out: Float32) -> None:
        slip = int(np.sign(self._excess_frames)) if len(out) > 2 else 0
        audio = self._shared.audio.read(len(out) + slip)
        if slip:
            flattest = int(np.abs(np.diff(audio, axis=0)).sum(axis=1).argmin())
            audio = np.delete(audio, flattest, 0) if slip > 0 else np.insert(audio, flattest, audio[flattest], 0)
            self._excess_frames -= slip
        out[:] = audio

    def _watch_slack(self, frames: int) -> None:
        slack_frames = self._shared.audio.waiting - frames - self._excess_frames
        self._least_slack_frames: int = min(self._least_slack_frames, slack_frames)
        self._window_frames += frames
        if self._window_frames >= _WINDOW_SECONDS * self._rate:
            if not _LEAST_SLACK_SECONDS <= self._least_slack_frames / self._rate <= _MOST_SLACK_SECONDS:
                self._excess_frames += self._least_slack_frames - self._aimed_frames
            self._start_window()

    def _start_window(self) -> None:
        self._window_frames, self._least_slack_frames = 0, self._shared.audio.capacity
