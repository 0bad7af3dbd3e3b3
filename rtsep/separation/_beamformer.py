"""A beamformer for each source, from the generalised eigenvectors in `unmixing`.

Its filters are as long as a room's echoes. Only their past is long, so they add no latency:
input that has not arrived counts as zeros, and the analysis window's falling edge hides most of that.
"""

import math
from collections.abc import Sequence

import numpy as np

from rtsep.dsp.arrays import Float32, Integers
from rtsep.dsp.fourier import Fourier
from rtsep.dsp.kernel import inline, kernel, subkernel
from rtsep.dsp.low_band import DELAY_SAMPLES, LowBand
from rtsep.dsp.matrix import multiply
from rtsep.dsp.outer import power_and_covariance
from rtsep.dsp.resampler import resample
from rtsep.dsp.simd import WIDTH, Lanes, load, prefetch, store
from rtsep.dsp.stft import Transform
from rtsep.separation.unmixing import Unmixed, add_frame, projectors

FRAME_SAMPLES, TAPS, LOOK_AHEAD_SAMPLES = 4096, 2048, 64
"""At the low band's rate: 512, 256 and 8 ms."""
TOP_HZ = 3250.0
"""Above this the low band is not the input's equal."""
MEMORY_SECONDS = 12.0
LEAST_SHARE = 0.015
LOADING = 3e-4
_OVERLAP = 4
_FRAMES_PER_DESIGN = 4
_SHORT_FRAME_AGE_SECONDS = 0.02
_GUIDE_SECONDS = 0.016


class Beamformer:
    """Its arrays have one row for each source. The first stage's powers tell it who was quiet when."""

    def __init__(self, transform: Transform) -> None:
        self._low = LowBand(transform)
        hop, size = self._low.hop, len(self._low.window)
        self._hops_per_frame = round(FRAME_SAMPLES / _OVERLAP / hop)
        self._hops_ahead = max(1, round(LOOK_AHEAD_SAMPLES / hop))
        self._frame_seconds = self._hops_per_frame * transform.hop_seconds
        self._short, self._long = Fourier(size), Fourier(FRAME_SAMPLES)
        self._history = np.zeros((1, 2, FRAME_SAMPLES), np.float32)
        self._window = np.hanning(FRAME_SAMPLES).astype(np.float32)
        self._blocks = np.zeros((TAPS // hop + 1, 4, hop), np.float32)
        self._forward, self._backward = _block_transforms(hop)
        self._taper = _taper(self._hops_ahead * hop - DELAY_SAMPLES, TAPS // hop * hop)
        self._short_bins = (
            np.rint(np.arange(FRAME_SAMPLES // 2 + 1) * size / FRAME_SAMPLES).astype(int).clip(0, size // 2)
        )
        self._long_bins_each = np.bincount(self._short_bins)
        self._hops_in_frame = _hop_weights(self._hops_per_frame, transform.hop_seconds)
        self._hops_per_guide = max(1, round(_GUIDE_SECONDS / transform.hop_seconds))
        self._hops = 0
        self._guides = np.zeros((0, _OVERLAP, 3, size // 2 + 1), np.float32)
        self._quiet = np.zeros((0, 2, 4, FRAME_SAMPLES // 2 + 1), np.float32)
        self._lanes = np.minimum(np.arange(0, hop, WIDTH), hop - WIDTH)[:, None] + np.arange(WIDTH)
        self._filters = np.zeros((0, len(self._lanes), TAPS // hop, 8, WIDTH), np.float32)
        self._sums = np.zeros((0, self._hops_ahead + 2, 4, self._lanes.size), np.float32)
        self._outputs = np.zeros((0, 2, size), np.float32)
        self._heard_seconds = np.zeros(0, np.float32)
        self._ratios = np.zeros((0, size // 2 + 1), np.float32)
        self._ages_seconds = np.zeros(0, np.float32)

    def regroup(self, rows: Sequence[int | None]) -> None:
        """Give each source's former row, or None for a new one."""
        for name in (
            "_guides",
            "_quiet",
            "_filters",
            "_sums",
            "_outputs",
            "_heard_seconds",
            "_ratios",
            "_ages_seconds",
        ):
            former = getattr(self, name)
            padded = np.concatenate([former, np.zeros((1, *former.shape[1:]), np.float32)])
            setattr(self, name, padded[[-1 if row is None else row for row in rows]])

    def forget(self, keep: float) -> None:
        """A filter holds for the whole scene, so one source's move or birth outdates them all."""
        self._quiet *= np.float32(keep)
        self._heard_seconds *= np.float32(keep)
        self._ages_seconds *= np.float32(keep)

    def listen(self, history: Float32) -> None:
        """Take one more hop; `history` (2, frames) ends with it."""
        self._hops += 1
        low = self._low.resampler
        _take_block(history, low.places, low.taps, self._forward, self._hops, self._history, self._blocks)

    def unmix(self) -> Unmixed:
        """The low bins of the filters' outputs, in the transform's newest frame."""
        _filter(self._blocks, self._hops, self._filters, self._backward, self._sums, self._outputs)
        spectra = self._short.forward(self._outputs, self._low.window, 0, self._ratios.shape[1])
        return Unmixed(spectra, self._ratios, self._ages_seconds)

    def learn(self, spectrum: Float32, images: Float32) -> None:
        """Take the newest frame (4, bins), and the first stage's images of it, (1 + sources, 4, bins)."""
        frame, phase = divmod(self._hops - 1, self._hops_per_frame)
        if phase % self._hops_per_guide == 0:
            _guide(spectrum, images, self._hops_in_frame[phase], frame, self._guides)
        if phase == self._hops_per_frame - 1:
            self._add_frame(frame % _OVERLAP)
        # One source a hop, so that no hop is slow.
        turn = (self._hops - 1) % (_FRAMES_PER_DESIGN * self._hops_per_frame)
        if turn < len(self._filters):
            self._design(turn)

    def _add_frame(self, slot: int) -> None:
        _, bin_covariances = power_and_covariance(
            self._long.forward(self._history, self._window, 0, FRAME_SAMPLES // 2 + 1)[0]
        )
        weights, sounding = _take_weights(self._guides, slot, self._short_bins)
        seconds = self._frame_seconds * sounding
        keep = math.exp(-seconds / MEMORY_SECONDS)
        add_frame(bin_covariances, weights, keep, self._quiet.reshape(-1, *bin_covariances.shape))
        self._heard_seconds[:] = keep * self._heard_seconds + seconds

    def _design(self, row: int) -> None:
        matrix, ratios = projectors(self._quiet[row], LOADING)
        hop, taps = self._low.hop, len(self._taper)
        impulses = self._long.inverse(matrix.reshape(2, 4, -1), np.ones(FRAME_SAMPLES, np.float32)).reshape(4, -1)
        early = self._hops_ahead * hop - DELAY_SAMPLES
        causal = np.concatenate([impulses[:, -early:], impulses[:, : taps - early]], axis=1) * self._taper
        pieces = causal.reshape(-1, hop) @ self._forward
        self._filters[row] = (
            pieces.reshape(4, -1, 2, hop).swapaxes(0, 1).reshape(-1, 8, hop)[..., self._lanes].transpose(2, 0, 1, 3)
        )
        self._ratios[row] = np.bincount(self._short_bins, ratios) / self._long_bins_each
        self._ages_seconds[row] = self._heard_seconds[row]


def _block_transforms(hop: int) -> tuple[Float32, Float32]:
    """The DFT of a block followed by as many zeros, and the later half of its inverse. Both leave Nyquist out."""
    angles = np.pi * np.outer(np.arange(2 * hop), np.arange(hop)) / hop
    basis = np.concatenate([np.cos(angles), -np.sin(angles)], axis=1)
    backward = basis[hop:].T / hop
    backward[0] /= 2
    return basis[:hop].astype(np.float32), np.ascontiguousarray(backward, np.float32)


def _taper(early: int, taps: int) -> Float32:
    rise = np.minimum(1, (np.arange(early) + 0.5) / (0.6 * early))
    fall = np.arange(taps - early) / (taps - early)
    return np.concatenate([np.sin(np.pi / 2 * rise) ** 2, np.cos(np.pi / 2 * fall) ** 1.5]).astype(np.float32)


def _hop_weights(hops_per_frame: int, hop_seconds: float) -> Float32:
    """How much a short frame's power counts in the long frames that end 0 to 3 frames on, (hops_per_frame, 4)."""
    places = np.arange(1, hops_per_frame + 1)[:, None] + hops_per_frame * np.arange(_OVERLAP)[::-1]
    masks = (places - _SHORT_FRAME_AGE_SECONDS / hop_seconds) / (_OVERLAP * hops_per_frame)
    return np.asarray(np.sin(np.pi * masks) ** 4, np.float32)


@subkernel
def _push(past: Float32, newest: Float32, hop: int) -> None:
    """Move `past` on by a hop, and end it with `newest`."""
    later, end = past[hop:], past[len(past) - len(newest) :]
    for n in range(len(past) - len(newest)):
        past[n] = later[n]
    for n in range(len(newest)):
        end[n] = newest[n]


@kernel
def _take_block(
    wide: Float32, places: Integers, taps: Float32, forward: Float32, index: int, history: Float32, blocks: Float32
) -> None:
    """Finish the spectrum of the last two blocks, and begin that of this one and the next (overlap-save)."""
    block, hop = resample(wide, places, taps), len(places)
    finished, begun = blocks[index % len(blocks)], blocks[(index + 1) % len(blocks)]
    multiply(block, forward, np.zeros(2, np.float32), -np.inf, begun.reshape(2, 2 * hop))
    for row in range(4):
        for f in range(hop):
            finished[row, f] += -begun[row, f] if f & 1 else begun[row, f]
    for channel in range(2):
        _push(history[0, channel], block[channel], hop)


@inline
def _plus_product(
    real: Lanes, imag: Lanes, filters: Float32, at: tuple[int, int, int], row: int, blocks: Float32, block: int, f: int
) -> tuple[Lanes, Lanes]:
    """Add one piece of one output's filter, from `row` on, times the two channels of a block."""
    k, group, piece = at
    x0, x1 = load(blocks, (block, 0, f)), load(blocks, (block, 1, f))
    x2, x3 = load(blocks, (block, 2, f)), load(blocks, (block, 3, f))
    g0, g1 = load(filters, (k, group, piece, row, 0)), load(filters, (k, group, piece, row + 1, 0))
    g2, g3 = load(filters, (k, group, piece, row + 2, 0)), load(filters, (k, group, piece, row + 3, 0))
    return real + (g0 * x0 - g1 * x1 + g2 * x2 - g3 * x3), imag + (g0 * x1 + g1 * x0 + g2 * x3 + g3 * x2)


@kernel
def _filter(blocks: Float32, index: int, filters: Float32, backward: Float32, kept: Float32, outputs: Float32) -> None:
    """Move `outputs` (sources, 2, size) on by a hop. Their last hops, which lacked input, are made again.

    `filters` is (sources, lanes of bins, pieces, 8, WIDTH), so that it is read straight through. `kept` has what the
    finished blocks give to each of those hops, and then a row of zeros.
    """
    count, groups, pieces, hop = len(filters), filters.shape[1], filters.shape[2], blocks.shape[2]
    hops_ahead = kept.shape[1] - 2
    sums = np.empty((count, 2, hops_ahead + 1, 2, hop), np.float32)
    for group in range(groups):
        f, lane = min(group * WIDTH, hop - WIDTH), group * WIDTH
        for k in range(count):
            for ahead in range(hops_ahead + 1):
                y0, y1 = load(kept, (k, ahead + 1, 0, lane)), load(kept, (k, ahead + 1, 1, lane))
                y2, y3 = load(kept, (k, ahead + 1, 2, lane)), load(kept, (k, ahead + 1, 3, lane))
                block = index % len(blocks)
                for piece in range(ahead, pieces if ahead == hops_ahead else ahead + 1):
                    for row in range(0, 8, 2):
                        prefetch(filters, (k, group, piece, row, 0))
                    y0, y1 = _plus_product(y0, y1, filters, (k, group, piece), 0, blocks, block, f)
                    y2, y3 = _plus_product(y2, y3, filters, (k, group, piece), 4, blocks, block, f)
                    block = (block or len(blocks)) - 1
                for row, lanes in enumerate((y0, y1, y2, y3)):
                    store(kept, (k, ahead, row, lane), lanes)
                if ahead:
                    begun = (index + 1) % len(blocks)
                    y0, y1 = _plus_product(y0, y1, filters, (k, group, ahead - 1), 0, blocks, begun, f)
                    y2, y3 = _plus_product(y2, y3, filters, (k, group, ahead - 1), 4, blocks, begun, f)
                for row, lanes in enumerate((y0, y1, y2, y3)):
                    store(sums, (k, row // 2, ahead, row % 2, f), lanes)
    rows = 2 * count * (hops_ahead + 1)
    newest = np.empty((count, 2, (hops_ahead + 1) * hop), np.float32)
    multiply(sums.reshape(rows, 2 * hop), backward, np.zeros(rows, np.float32), -np.inf, newest.reshape(rows, hop))
    for k in range(count):
        for channel in range(2):
            _push(outputs[k, channel], newest[k, channel], hop)


@kernel
def _take_weights(guides: Float32, slot: int, short_bins: Integers) -> tuple[Float32, float]:
    """Empty a slot of the guides. Returns 1 / v for each source and for its rest, and the mean share that sounded."""
    count, _, _, bins = guides.shape
    coarse, weights = np.empty((2, bins), np.float32), np.empty((2 * count, len(short_bins)), np.float32)
    total, tiny, least = np.float32(0), np.float32(1e-36), np.float32(LEAST_SHARE)
    for k in range(count):
        guide = guides[k, slot]
        for f in range(bins):
            own, rest = guide[0, f] + tiny, guide[1, f] + tiny
            # A stretch of mere background says nothing of the sources, so it neither teaches nor fades.
            share = max(np.float32(1) - guide[2, f] / (own + rest), np.float32(0))
            sounding = share * share if own + rest > np.float32(1e-35) else np.float32(0)
            coarse[0, f], coarse[1, f] = (
                sounding / (own / (own + rest) + least),
                sounding / (rest / (own + rest) + least),
            )
            total += sounding
        guide.fill(0)
        for row in range(2):
            for f in range(len(short_bins)):
                weights[2 * k + row, f] = coarse[row, short_bins[f]]
    return weights, float(total) / (count * bins)


@kernel
def _guide(spectrum: Float32, images: Float32, weights: Float32, frame: int, guides: Float32) -> None:
    """Add the power of each source, of its rest and of the background to the long frames that are open."""
    count, slots, _, bins = guides.shape
    powers = np.zeros((3, bins), np.float32)
    for row in range(4):
        for f in range(bins):
            powers[2, f] += images[0, row, f] * images[0, row, f]
    for k in range(count):
        powers[:2].fill(0)
        for row in range(4):
            own, whole = images[k + 1, row], spectrum[row]
            for f in range(bins):
                powers[0, f] += own[f] * own[f]
                powers[1, f] += (whole[f] - own[f]) * (whole[f] - own[f])
        for later in range(slots):
            guide, weight = guides[k, (frame + later) % slots], weights[later]
            for row in range(3):
                for f in range(bins):
                    guide[row, f] += weight * powers[row, f]
