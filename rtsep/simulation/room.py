"""Shoebox rooms by the image-source method (Allen and Berkley 1979), heard through any rig."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft, signal

from rtsep.dsp.arrays import Floats
from rtsep.rigs.rig import SPEED_OF_SOUND_M_PER_S, Rig

_STEP_DEG = 3
_RIG_RESPONSE_SECONDS = 0.016
_SPECULAR_SECONDS = 0.04
_TREBLE_HZ = 3500.0
_TREBLE_EXTRA_DECAY = 0.4
_BEAMING = 0.5


@dataclass(frozen=True)
class Room:
    """A rig in a room. It faces along the room's first axis. An RT60 of 0 means no reflections."""

    rig: Rig
    sample_rate: int
    rt60_seconds: float = 0.3
    size_m: tuple[float, float, float] = (6.3, 5.2, 2.9)
    position_m: tuple[float, float, float] = (2.6, 2.4, 1.3)

    def response(self, azimuth_deg: float, distance_m: float = 1.3, turned_deg: float | None = None) -> Floats:
        """The impulse response (taps, 2) from a source at the rig's height.

        With `turned_deg` it is a talker, who is louder to the front, and faces so far away from the rig.
        """
        direct = self.direct_response(azimuth_deg).T
        if self.rt60_seconds == 0:
            return direct.T
        trains = self._reflections(azimuth_deg, distance_m, turned_deg)
        size = fft.next_fast_len(trains.shape[1] + direct.shape[1], real=True)
        spectra = np.einsum("df,dcf->cf", fft.rfft(trains, size), fft.rfft(self._all_around, size))
        response = self._dulled(fft.irfft(spectra, size))
        response[:, : direct.shape[1]] += direct
        return response.T

    def direct_response(self, azimuth_deg: float) -> Floats:
        """The start of `response` as it would be with no reflections."""
        return np.asarray(self._rig_impulses(np.array([azimuth_deg]))[0].T)

    def image(self, source: Floats, azimuth_deg: float, distance_m: float = 1.3) -> Floats:
        """What the microphones hear of a source (frames,) that stays put: (frames, 2)."""
        return signal.oaconvolve(source[:, None], self.response(azimuth_deg, distance_m), axes=0)[: len(source)]

    def moving_image(self, source: Floats, azimuths_deg: Floats, distance_m: float = 1.3) -> Floats:
        """The same for a source that passes through `azimuths_deg` at even intervals."""
        heard = np.zeros((len(source), 2))
        position = np.linspace(0, len(azimuths_deg) - 1, len(source))
        for index, azimuth_deg in enumerate(azimuths_deg):
            near = np.flatnonzero(np.abs(position - index) < 1)
            piece = source[near] * (1 - np.abs(position[near] - index))
            wet = signal.fftconvolve(piece[:, None], self.response(azimuth_deg, distance_m), axes=0)
            heard[near[0] : near[0] + len(wet)] += wet[: len(source) - near[0]]
        return heard

    def diffuse_noise(self, frames: int, rng: np.random.Generator) -> Floats:
        """Steady pink noise from everywhere, (frames, 2)."""
        frequencies_hz = fft.rfftfreq(frames, 1 / self.sample_rate)
        left_power, right_power, cross_real, cross_imag = self.rig.diffuse_covariance(frequencies_hz)
        first, second = fft.rfft(rng.standard_normal((2, frames))) / np.sqrt(np.maximum(frequencies_hz, 100))
        shared = (cross_real - 1j * cross_imag) / np.sqrt(left_power)
        rest = np.sqrt(np.maximum(right_power - np.abs(shared) ** 2, 0))
        return fft.irfft(np.stack([np.sqrt(left_power) * first, shared * first + rest * second]), frames).T

    @cached_property
    def _all_around(self) -> Floats:
        return self._rig_impulses(np.arange(0.0, 360.0, _STEP_DEG)).astype(np.float32)

    def _rig_impulses(self, azimuths_deg: Floats) -> Floats:
        taps = 2 * round(_RIG_RESPONSE_SECONDS * self.sample_rate / 2)
        spectra = self.rig.responses(fft.rfftfreq(4 * taps, 1 / self.sample_rate), azimuths_deg)
        centred = np.roll(fft.irfft(spectra), taps // 4, axis=-1)[..., :taps]
        return np.asarray(centred * signal.get_window(("tukey", 0.2), taps))

    def _reflections(self, azimuth_deg: float, distance_m: float, turned_deg: float | None) -> Floats:
        """One train of pulses for each direction of arrival, (directions, taps), relative to the direct sound."""
        size, rig = np.array(self.size_m), np.array(self.position_m)
        heading = np.radians(azimuth_deg)
        source = rig + distance_m * np.array([np.cos(heading), np.sin(heading), 0])
        if np.any(source <= 0) or np.any(source >= size):
            raise ValueError(f"a source {distance_m} m away at {azimuth_deg}° is outside the room")
        reach_m = SPEED_OF_SOUND_M_PER_S * 0.8 * self.rt60_seconds + distance_m
        cells = [np.arange(-count, count + 1) for count in (reach_m / size).astype(int) + 1]
        x, y, z = np.ix_(
            *(
                cell * size[axis] + np.where(cell % 2, size[axis] - source[axis], source[axis]) - rig[axis]
                for axis, cell in enumerate(cells)
            )
        )
        path_m = np.sqrt(x**2 + y**2 + z**2)
        heard = (path_m < reach_m) & (path_m > distance_m + 1e-6)
        ahead, leftward = (np.broadcast_to(offset, heard.shape)[heard] for offset in (x, y))
        scatter = np.random.default_rng(0).choice([-1.0, 1.0], heard.shape)[heard]
        path_m = path_m[heard]
        delay_s = (path_m - distance_m) / SPEED_OF_SOUND_M_PER_S
        # Losses go by the distance travelled, so the decay has exactly the stated RT60.
        gains = distance_m / path_m * 10 ** (-3 * path_m / SPEED_OF_SOUND_M_PER_S / self.rt60_seconds)
        gains *= np.where(delay_s < _SPECULAR_SECONDS, 1.0, scatter)
        if turned_deg is not None:
            facing = heading + np.pi + np.radians(turned_deg)
            mirrored_x, mirrored_y, _ = np.ix_(*(np.where(cell % 2, 1, -1) for cell in cells))
            forward = np.broadcast_to(x * mirrored_x * np.cos(facing) + y * mirrored_y * np.sin(facing), heard.shape)
            gains *= (1 + _BEAMING * forward[heard] / path_m) / (1 + _BEAMING * np.cos(np.radians(turned_deg)))
        # A raised reflection stands in the horizontal plane, on its own cone of confusion.
        lateral_deg = np.degrees(np.arcsin(leftward / path_m))
        directions = 360 // _STEP_DEG
        direction = np.rint(np.where(ahead >= 0, lateral_deg, 180 - lateral_deg) / _STEP_DEG).astype(int) % directions
        taps = int(0.8 * self.rt60_seconds * self.sample_rate) + 2
        slots = direction * taps + np.rint(delay_s * self.sample_rate).astype(int)
        return np.bincount(slots, gains, directions * taps).reshape(directions, taps).astype(np.float32)

    def _dulled(self, response: Floats) -> Floats:
        """Treble dies away sooner, as air and walls make it."""
        bass = signal.sosfiltfilt(signal.butter(2, _TREBLE_HZ, fs=self.sample_rate, output="sos"), response)
        seconds = np.arange(response.shape[1]) / self.sample_rate
        return np.asarray(bass + (response - bass) * 10 ** (-3 * _TREBLE_EXTRA_DECAY * seconds / self.rt60_seconds))
