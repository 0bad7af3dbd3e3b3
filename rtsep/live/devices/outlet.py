"""Both ends of the output ring. The delay is held steady, though the two devices' clocks drift.

Each end has an origin: when its first frame would have passed, had all passed at the nominal rate up to this one.
Bursts, jitter and a coarse clock only scatter the origins to one side, so the least of a second is the clock itself.
"""

import math
from collections import deque

import numpy as np

from rtsep.dsp.arrays import Float32, Floats
from rtsep.live.devices._drift import DEAD_BAND_SECONDS, Drift
from rtsep.live.devices._patience import Patience
from rtsep.live.devices._splice import best_match, crossfaded
from rtsep.live.devices.shared import Shared

_WINDOW_SECONDS = 1.0
_SLIP_SECONDS = 5.0
"""What the estimate of the drift missed is worked off over this long."""
_MARGIN_SECONDS, _MARGIN_STEP_SECONDS, _MOST_MARGIN_SECONDS = 0.003, 0.002, 0.012
"""The slack that is kept. Each underrun adds a step, until they have stopped."""
_PATIENCE = ((2, 0.03), (8, 0.009))
"""After so many windows with so many seconds to spare, the delay is cut."""
_BURST_CALLBACKS = 4
_REMEMBERED_CALLBACKS = 128
_FADE_SECONDS = 0.002
_PAUSE_SHARE, _LEVEL_SECONDS = 0.03, 2.0
"""A pause has less than this share of the power of the last seconds."""
_PAUSE_WAIT_SECONDS = 2.0
_PITCH_PERIOD_SECONDS = 0.01


def put_output(shared: Shared, audio: Float32, now_seconds: float) -> None:
    """The worker's end. Audio (frames, channels) that does not fit is dropped."""
    ring = shared.audio
    if 0 < len(audio) <= ring.capacity - ring.waiting:
        shared.origins.write(np.array([[now_seconds - ring.written / shared.layout.sample_rate]]))
        ring.write(audio)


class Outlet:
    """The callback's end. Slipping frames to chase jitter would make the pitch waver, so only drift is met that way.

    Jitter is met by slack: what would be left in the ring if the earliest callback met the latest audio, as in time it
    will while the clocks pass each other. Slack that is never used is cut out, once, in a pause if there is one.
    """

    def __init__(self, shared: Shared) -> None:
        self._shared = shared
        self._rate = shared.layout.sample_rate
        self._playing, self._margin_seconds = False, _MARGIN_SECONDS
        self._last = np.zeros(shared.layout.channel_count, np.float32)
        self._drift = Drift()
        self._asked_frames = 0
        self._own_origins_seconds: deque[float] = deque(maxlen=_REMEMBERED_CALLBACKS)
        self._latest_origin_seconds = -math.inf
        """Of the audio that came in this window, or since playback broke off."""
        self._slacks_seconds: deque[float] = deque(maxlen=_PATIENCE[-1][0])
        self._excess_seconds = 0.0
        """How much the delay has grown by drift."""
        self._slip_share = self._owed_frames = 0.0
        self._slipped_frames = self._window_frames = 0
        self._least_own_origin_seconds = self._least_origin_seconds = math.inf
        self._patience = Patience(0.0)
        self._has_grown = False
        """Whether the delay still has some of what an underrun or another stream added."""
        self._spare_frames = 0
        """What the next splice cuts."""
        self._power = 0.0
        self._pause_until_frame = 0
        self._resume_seconds: float | None = None
        shared.origins.drop(shared.origins.waiting)
        shared.audio.drop(shared.audio.waiting)

    def fill(self, out: Float32, now_seconds: float) -> None:
        """Fill `out` (frames, channels)."""
        shared, was_playing = self._shared, self._playing
        left_frames = shared.audio.waiting - len(out)
        shared.beat_seconds[0], shared.queued_frames[0] = now_seconds, left_frames + len(out)
        self._watch(len(out), now_seconds)
        if self._resume_seconds is not None and left_frames >= 0:
            self._resume(out, now_seconds)
            return
        self._playing = left_frames >= 0 and (was_playing or self._may_start(len(out)))
        if self._window_frames >= _WINDOW_SECONDS * self._rate:
            self._end_window(len(out))
        if not self._playing:
            out[:] = 0
            if was_playing:
                shared.glitches[0] += 1
                self._start_afresh()
        elif self._spare_frames and self.may_splice(self._spare_frames + len(out)):
            self._cut(out)
        else:
            self._play(out)
        if self._playing != was_playing:
            fade = np.linspace(1, 0, min(len(out), round(_FADE_SECONDS * self._rate)), dtype=np.float32)[:, None]
            out[: len(fade)] += fade * (self._last - out[: len(fade)])
        self._last[:] = out[-1]
        self._power += (_power(out) - self._power) * len(out) / (_LEVEL_SECONDS * self._rate)

    def wait_for_a_pause(self, waits: bool) -> None:
        """The next splice waits for one, but not for long."""
        self._pause_until_frame = self._asked_frames + waits * round(_PAUSE_WAIT_SECONDS * self._rate)

    def may_splice(self, frames: int) -> bool:
        """Whether the next `frames` are in a pause, or the wait for one is over."""
        if self._asked_frames >= self._pause_until_frame:
            return True
        coming = self._shared.audio.peek(frames)
        return not len(coming) or _power(coming) <= _PAUSE_SHARE * self._power

    def fade_out(self, out: Float32, resume_seconds: float) -> None:
        """Fill a stream's last block. Another stream fades the same audio in, from `resume_seconds` on."""
        last = self._shared.audio.peek(len(out))
        if not self._playing or len(last) < len(out):
            last = np.broadcast_to(self._last, out.shape)
        out[:] = crossfaded(last.astype(np.float32), np.zeros_like(out))
        self._resume_seconds = resume_seconds if self._playing else None
        self._playing, self._has_grown, self._last[:] = False, True, 0
        self._own_origins_seconds.clear()
        self._window_frames = 0
        self._least_own_origin_seconds = self._least_origin_seconds = math.inf
        self._drift.skip_a_step()
        self._hold_this_delay()

    def _resume(self, out: Float32, now_seconds: float) -> None:
        assert self._resume_seconds is not None
        out[:] = 0
        if now_seconds + len(out) / self._rate / 2 >= self._resume_seconds:
            out[:] = crossfaded(out, self._shared.audio.read(len(out)).astype(np.float32))
            self._playing, self._resume_seconds, self._last[:] = True, None, out[-1]

    def _watch(self, frames: int, now_seconds: float) -> None:
        self._asked_frames += frames
        self._window_frames += frames
        self._own_origins_seconds.append(now_seconds - self._asked_frames / self._rate)
        self._least_own_origin_seconds = min(self._least_own_origin_seconds, self._own_origins_seconds[-1])
        for (origin_seconds,) in self._shared.origins.read(self._shared.origins.capacity).tolist():
            self._least_origin_seconds = min(self._least_origin_seconds, origin_seconds)
            self._latest_origin_seconds = max(self._latest_origin_seconds, origin_seconds)

    def _slack_seconds(self, own_origin_seconds: float, frames: int) -> float:
        unplayed_frames = self._asked_frames - frames - self._shared.audio.taken
        return own_origin_seconds + unplayed_frames / self._rate - self._latest_origin_seconds

    def _may_start(self, frames: int) -> bool:
        """Only the last callback of a burst shows how early the device asks."""
        slack_seconds = self._slack_seconds(min(self._own_origins_seconds), frames)
        return len(self._own_origins_seconds) >= _BURST_CALLBACKS and self._margin_seconds <= slack_seconds < math.inf

    def _end_window(self, frames: int) -> None:
        offset_seconds = self._least_own_origin_seconds - self._least_origin_seconds
        parted_seconds = self._drift.add(float(offset_seconds), self._window_frames / self._rate)
        slack_seconds = self._slack_seconds(self._least_own_origin_seconds, frames)
        self._window_frames = 0
        self._least_own_origin_seconds = self._least_origin_seconds = math.inf
        if not self._playing or slack_seconds == math.inf:
            return
        self._latest_origin_seconds = -math.inf
        self._excess_seconds += parted_seconds - self._slipped_frames / self._rate
        self._slipped_frames = 0
        beyond_seconds = math.copysign(max(0, abs(self._excess_seconds) - DEAD_BAND_SECONDS), self._excess_seconds)
        self._slip_share = self._drift.share + beyond_seconds / _SLIP_SECONDS
        self._slacks_seconds.append(slack_seconds - self._excess_seconds)
        was_cutting, self._spare_frames = self._spare_frames, round(self._spare_seconds() * self._rate)
        if self._spare_frames and not was_cutting:
            self.wait_for_a_pause(True)

    def _spare_seconds(self) -> float:
        """What is worth a cut. Once the underruns have stopped, that is all that they added."""
        slacks_seconds, now_seconds = list(self._slacks_seconds), self._asked_frames / self._rate
        patience = _PATIENCE
        if self._has_grown and self._patience.is_over(now_seconds):
            if self._margin_seconds > _MARGIN_SECONDS:
                self._patience.note_easing(now_seconds)
            self._margin_seconds = _MARGIN_SECONDS
            patience = (_PATIENCE[0], (_PATIENCE[1][0], _MARGIN_STEP_SECONDS))
        for windows, seconds in patience:
            recent = slacks_seconds[-windows:]
            if len(recent) == windows and (spare_seconds := min(recent) - self._margin_seconds) > seconds:
                return max(0.0, spare_seconds + self._excess_seconds)
        if patience is not _PATIENCE and len(slacks_seconds) == self._slacks_seconds.maxlen:
            self._has_grown = False
        return 0.0

    def _cut(self, out: Float32) -> None:
        """A little less than is spare, where the wave is most alike: a voice then loses whole periods."""
        audio = self._shared.audio.peek(self._spare_frames + len(out)).astype(np.float32)
        most_frames = len(audio) - len(out)
        least_frames = max(most_frames // 2, most_frames - round(_PITCH_PERIOD_SECONDS * self._rate))
        frames = least_frames + best_match(audio[: len(out)], audio[least_frames:], most_frames - least_frames)[0]
        out[:] = crossfaded(audio[: len(out)], audio[frames : frames + len(out)])
        self._shared.audio.drop(frames + len(out))
        self._hold_this_delay()

    def _play(self, out: Float32) -> None:
        self._owed_frames += self._slip_share * len(out)
        slip = max(-1, min(1, math.trunc(self._owed_frames), self._shared.audio.waiting - len(out))) * (len(out) > 2)
        self._owed_frames = math.fmod(self._owed_frames, 1)
        self._slipped_frames += slip
        audio = self._shared.audio.read(len(out) + slip)
        if slip:
            flattest = int(np.abs(np.diff(audio, axis=0)).sum(axis=1).argmin())
            audio = np.delete(audio, flattest, 0) if slip > 0 else np.insert(audio, flattest, audio[flattest], 0)
        out[:] = audio

    def _start_afresh(self) -> None:
        """After an underrun. Either end may have lost time, so only the latest origins can be trusted."""
        self._margin_seconds = min(_MOST_MARGIN_SECONDS, self._margin_seconds + _MARGIN_STEP_SECONDS)
        self._has_grown = True
        self._patience.note_trouble(self._asked_frames / self._rate)
        self._latest_origin_seconds = -math.inf
        self._own_origins_seconds = deque(self._own_origins_seconds, maxlen=_BURST_CALLBACKS)
        self._hold_this_delay()

    def _hold_this_delay(self) -> None:
        self._slacks_seconds.clear()
        self._excess_seconds, self._slipped_frames, self._spare_frames = 0.0, 0, 0
        self._slip_share = self._drift.share


def _power(audio: Floats) -> float:
    return float(np.vdot(audio, audio)) / len(audio)
