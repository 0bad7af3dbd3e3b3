"""What a user would run instead. Each hears the whole recording at once, and is told the number of sources."""

from collections.abc import Callable

import numpy as np
import pyroomacoustics
from scipy import signal

from benchmarks.scenes import Truth
from rtsep.dsp.arrays import Complexes, Floats
from rtsep.rigs.rig import Rig

ITERATIONS = 40
_AZIMUTHS_DEG = np.arange(-90.0, 91.0)
_LEAST_GAP_DEG = 10
_MUSIC_FRAMES = 8


def _transform(size: int, sample_rate: int) -> signal.ShortTimeFFT:
    return signal.ShortTimeFFT(np.sqrt(signal.get_window("hann", size)), size // 4, sample_rate)


def _in_spectra(truth: Truth, size: int, split: Callable[[Complexes], Complexes]) -> list[Floats]:
    """`split` takes the mixture (frames, bins, channels) to images (sources, channels, bins, frames)."""
    np.random.seed(0)  # noqa: NPY002 (pyroomacoustics draws from the global generator)
    stft = _transform(size, truth.sample_rate)
    images = split(stft.stft(truth.mixture.T.astype(np.float64)).T)
    return list(stft.istft(images, k1=len(truth.mixture)).transpose(0, 2, 1))


def ideal_mask(truth: Truth) -> list[Floats]:
    """The Wiener mask of the true sources. It cheats, and marks what a mask can reach."""
    images = np.array([*truth.images, truth.mixture - np.sum(truth.images, axis=0)])
    powers = np.abs(_transform(1024, truth.sample_rate).stft(images.transpose(0, 2, 1))) ** 2
    return _in_spectra(truth, 1024, lambda heard: powers[:-1] / (powers.sum(axis=0) + 1e-12) * heard.T)


def fastmnmf2(truth: Truth) -> list[Floats]:
    """Sekiguchi, Bando, Nugraha, Yoshii and Kawahara (2020)."""

    def split(heard: Complexes) -> Complexes:
        images = pyroomacoustics.bss.fastmnmf2(heard, n_src=len(truth.images), n_iter=ITERATIONS, mic_index="all")
        return np.asarray(images.transpose(3, 0, 2, 1))

    return _in_spectra(truth, 2048, split)


def ilrma(truth: Truth) -> list[Floats]:
    """Kitamura, Ono, Sawada, Kameoka and Saruwatari (2016). Two sources only."""
    return _unmixed(truth, pyroomacoustics.bss.ilrma)


def auxiva(truth: Truth) -> list[Floats]:
    """Ono (2011). Two sources only."""
    return _unmixed(truth, pyroomacoustics.bss.auxiva)


def _unmixed(truth: Truth, method: Callable[..., tuple[Complexes, Complexes]]) -> list[Floats]:
    def split(heard: Complexes) -> Complexes:
        _, unmixing = method(heard, n_iter=ITERATIONS, proj_back=False, return_filters=True)
        return np.asarray(np.einsum("fcn,fnd,tfd->ncft", np.linalg.inv(unmixing), unmixing, heard, optimize=True))

    return _in_spectra(truth, 2048, split)


def srp_phat(truth: Truth, rig: Rig) -> list[float]:
    """The peaks of the steered response, with every bin at unit power. It steers with the rig's own responses."""
    heard, steering = _heard_and_steering(truth, rig)
    heard /= np.linalg.norm(heard, axis=0) + 1e-12
    covariances = np.einsum("cft,dft->fcd", heard, heard.conj())
    return _peaks(np.einsum("acf,fcd,adf->a", steering.conj(), covariances, steering).real, len(truth.images))


def music(truth: Truth, rig: Rig) -> list[float]:
    """Two microphones leave room for one source, so MUSIC runs in each bin over 64 ms, and its spectra add up."""
    heard, steering = _heard_and_steering(truth, rig)
    blocks = heard[..., : heard.shape[2] // _MUSIC_FRAMES * _MUSIC_FRAMES].reshape(*heard.shape[:2], -1, _MUSIC_FRAMES)
    noise = np.linalg.eigh(np.einsum("cfbt,dfbt->fbcd", blocks, blocks.conj()))[1][..., 0]
    spectra = 1 / (np.abs(noise.conj() @ steering.T) ** 2 + 1e-3)
    return _peaks(np.sum(spectra / spectra.max(axis=-1, keepdims=True), axis=(0, 1)), len(truth.images))


def _heard_and_steering(truth: Truth, rig: Rig) -> tuple[Complexes, Complexes]:
    stft = _transform(512, truth.sample_rate)
    band = (stft.f > 200) & (stft.f < 7000)
    steering = rig.responses(stft.f[band], _AZIMUTHS_DEG)
    return stft.stft(truth.mixture.T)[:, band], steering / (np.linalg.norm(steering, axis=1, keepdims=True) + 1e-12)


def _peaks(spectrum: Floats, count: int) -> list[float]:
    places = signal.find_peaks(spectrum, distance=_LEAST_GAP_DEG)[0]
    return [float(_AZIMUTHS_DEG[place]) for place in places[np.argsort(-spectrum[places])[:count]]]
