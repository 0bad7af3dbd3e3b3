"""Fourier transforms of stereo frames, for every hop. Kernels call them, and they work on packed spectra as they are.

The two channels are the parts of one complex signal. That is laid out as a table, whose columns are transformed all at
once by Stockham's passes, then turned and transformed again (Bailey 1990). So every step works on whole lanes.
Against SciPy's FFT it saves over a tenth of a whole command's time; docs/figures.md has the measure.
"""

import math
from functools import lru_cache

import numpy as np

from rtsep.dsp.arrays import Float32, Integers
from rtsep.dsp.kernel import inline, kernel, subkernel
from rtsep.dsp.simd import WIDTH, Lanes, backward, load, load_columns, load_every, splat, store

_RADICES = (4, 2, 3, 5, 7, 11)
_SLACK = 16
"""Room for the mirror image of 0 Hz. It also keeps the rows from sharing sets of the cache."""


def fast_size(near: int, step: int) -> int:
    """The first size from `near` on, by steps of ±1, that has only small prime factors."""
    while math.prod(_radices(near)) != near:
        near += step
    return near


def _radices(size: int) -> list[int]:
    radix = next((radix for radix in _RADICES if size % radix == 0), None)
    return [radix, *_radices(size // radix)] if radix else []


class Fourier:
    """For a `fast_size` of some hundreds or more. Spectra are (count, 4, bins): Re and Im of left, then of right."""

    def __init__(self, size: int) -> None:
        self._roots, self._passes = _plan(size)

    def forward(self, frames: Float32, window: Float32, first_bin: int, bins: int) -> Float32:
        """8 or more bins of the spectra of the ends of `frames` (count, 2, samples), under `window` (size,)."""
        return _forward(frames, window, self._roots, self._passes, first_bin, bins)

    def inverse(self, spectra: Float32, window: Float32) -> Float32:
        """The ends of the frames that have `spectra`, under a `window` that may be short: (count, 2, len(window))."""
        return _inverse(spectra, window, self._roots, self._passes)


@lru_cache(maxsize=16)
def _plan(size: int) -> tuple[Float32, Integers]:
    """Re and Im of the roots of unity, and of the turned table's factors, (4, size). A pass of 0 is the turn."""
    heights = [rows for rows in range(WIDTH, size // WIDTH + 1) if size % rows == 0]

    def cost(rows: int) -> float:
        sides = ((rows, size // rows), (size // rows, rows))
        return sum(sum(1 if r <= 4 else r / 2 for r in _radices(a)) + 2 * (-b % WIDTH) / b for a, b in sides)

    rows = min(heights, key=cost)
    columns = size // rows
    roots = np.exp(-2j * np.pi * np.arange(size) / size)
    factors = roots[np.outer(np.arange(columns), np.arange(rows)).ravel()]
    table = np.array([roots.real, roots.imag, factors.real, factors.imag], np.float32)
    return table, np.array([columns, *_radices(rows), 0, *_radices(columns)])


@inline
def _store_product(out: Float32, at: int, real: Lanes, imag: Lanes, by_real: Lanes, by_imag: Lanes) -> None:
    store(out, (0, at), real * by_real - imag * by_imag)
    store(out, (1, at), real * by_imag + imag * by_real)


@subkernel
def _pass_of_four(x: Float32, run: int, root_step: int, roots: Float32, out: Float32) -> None:
    """`run` neighbouring values are treated alike. The last lanes of a run overlap the others."""
    quarter = roots.shape[1] // 4
    for group in range(quarter // run):
        root = group * root_step
        cos1, sin1 = load_every(roots, (0, root), 0), load_every(roots, (1, root), 0)
        cos2, sin2 = load_every(roots, (0, 2 * root), 0), load_every(roots, (1, 2 * root), 0)
        cos3, sin3 = load_every(roots, (0, 3 * root), 0), load_every(roots, (1, 3 * root), 0)
        for start in range(0, run, WIDTH):
            a = group * run + min(start, run - WIDTH)
            b, c, d, at = a + quarter, a + 2 * quarter, a + 3 * quarter, a + 3 * group * run
            even_re, fall_re = load(x, (0, a)) + load(x, (0, c)), load(x, (0, a)) - load(x, (0, c))
            even_im, fall_im = load(x, (1, a)) + load(x, (1, c)), load(x, (1, a)) - load(x, (1, c))
            odd_re, turn_re = load(x, (0, b)) + load(x, (0, d)), load(x, (0, b)) - load(x, (0, d))
            odd_im, turn_im = load(x, (1, b)) + load(x, (1, d)), load(x, (1, b)) - load(x, (1, d))
            store(out, (0, at), even_re + odd_re)
            store(out, (1, at), even_im + odd_im)
            _store_product(out, at + run, fall_re + turn_im, fall_im - turn_re, cos1, sin1)
            _store_product(out, at + 2 * run, even_re - odd_re, even_im - odd_im, cos2, sin2)
            _store_product(out, at + 3 * run, fall_re - turn_im, fall_im + turn_re, cos3, sin3)


@subkernel
def _pass_of_two(x: Float32, run: int, root_step: int, roots: Float32, out: Float32) -> None:
    half = roots.shape[1] // 2
    for group in range(half // run):
        cos, sin = load_every(roots, (0, group * root_step), 0), load_every(roots, (1, group * root_step), 0)
        for start in range(0, run, WIDTH):
            a = group * run + min(start, run - WIDTH)
            a_re, a_im, b_re, b_im = load(x, (0, a)), load(x, (1, a)), load(x, (0, a + half)), load(x, (1, a + half))
            store(out, (0, a + group * run), a_re + b_re)
            store(out, (1, a + group * run), a_im + b_im)
            _store_product(out, a + group * run + run, a_re - b_re, a_im - b_im, cos, sin)


@subkernel
def _pass_of_three(x: Float32, run: int, root_step: int, roots: Float32, out: Float32) -> None:
    third, half, height = roots.shape[1] // 3, splat(0.5), splat(0.75**0.5)
    for group in range(third // run):
        root = group * root_step
        cos1, sin1 = load_every(roots, (0, root), 0), load_every(roots, (1, root), 0)
        cos2, sin2 = load_every(roots, (0, 2 * root), 0), load_every(roots, (1, 2 * root), 0)
        for start in range(0, run, WIDTH):
            a = group * run + min(start, run - WIDTH)
            b, c, at = a + third, a + 2 * third, a + 2 * group * run
            both_re, turn_re = load(x, (0, b)) + load(x, (0, c)), height * (load(x, (0, b)) - load(x, (0, c)))
            both_im, turn_im = load(x, (1, b)) + load(x, (1, c)), height * (load(x, (1, b)) - load(x, (1, c)))
            a_re, a_im = load(x, (0, a)), load(x, (1, a))
            fall_re, fall_im = a_re - half * both_re, a_im - half * both_im
            store(out, (0, at), a_re + both_re)
            store(out, (1, at), a_im + both_im)
            _store_product(out, at + run, fall_re + turn_im, fall_im - turn_re, cos1, sin1)
            _store_product(out, at + 2 * run, fall_re - turn_im, fall_im + turn_re, cos2, sin2)


@subkernel
def _turn(x: Float32, rows: int, columns: int, roots: Float32, out: Float32) -> None:
    for left in range(0, columns, 4):
        column = min(left, columns - 4)
        for top in range(0, rows, WIDTH):
            row = min(top, rows - WIDTH)
            source = row * columns + column
            real, imag = load_columns(x, (0, source), columns), load_columns(x, (1, source), columns)
            for k in range(4):
                at = (column + k) * rows + row
                _store_product(out, at, real[k], imag[k], load(roots, (2, at)), load(roots, (3, at)))


@subkernel
def _pass_of_any(x: Float32, radix: int, run: int, root_step: int, roots: Float32, out: Float32) -> None:
    size = roots.shape[1]
    part = size // radix
    for group in range(part // run):
        for k in range(radix):
            first_root, onward = k * group * root_step, k * part
            for start in range(0, run, WIDTH):
                lane = min(start, run - WIDTH)
                real = imag = splat(0.0)
                root = first_root
                for j in range(radix):
                    cos, sin = load_every(roots, (0, root), 0), load_every(roots, (1, root), 0)
                    re, im = load(x, (0, j * part + group * run + lane)), load(x, (1, j * part + group * run + lane))
                    real, imag = real + re * cos - im * sin, imag + re * sin + im * cos
                    root += onward if root + onward < size else onward - size
                store(out, (0, (group * radix + k) * run + lane), real)
                store(out, (1, (group * radix + k) * run + lane), imag)


@subkernel
def _transform(x: Float32, spare: Float32, roots: Float32, passes: Integers) -> Float32:
    """The DFT of Re and Im in `x` (2, size or more). It is left in `x` or in `spare`, whichever is returned."""
    run = columns = passes[0]
    root_step = columns
    for index in range(1, len(passes)):
        radix = passes[index]
        if radix == 0:
            run = root_step = roots.shape[1] // columns
            _turn(x, run, columns, roots, spare)
        else:
            if radix == 4:
                _pass_of_four(x, run, root_step, roots, spare)
            elif radix == 2:
                _pass_of_two(x, run, root_step, roots, spare)
            elif radix == 3:
                _pass_of_three(x, run, root_step, roots, spare)
            else:
                _pass_of_any(x, radix, run, root_step, roots, spare)
            run, root_step = run * radix, root_step * radix
        x, spare = spare, x
    return x


@kernel
def _forward(frames: Float32, window: Float32, roots: Float32, passes: Integers, first_bin: int, bins: int) -> Float32:
    size, half = len(window), splat(0.5)
    spectra, room = np.empty((len(frames), 4, bins), np.float32), np.empty((2, 2, size + _SLACK), np.float32)
    for k in range(len(frames)):
        for channel in range(2):
            for start in range(0, size, WIDTH):
                n = min(start, size - WIDTH)
                store(
                    room, (0, channel, n), load(frames, (k, channel, frames.shape[2] - size + n)) * load(window, (n,))
                )
        z = _transform(room[0], room[1], roots, passes)
        z[0, size], z[1, size] = z[0, 0], z[1, 0]
        for start in range(0, bins, WIDTH):
            at = min(start, bins - WIDTH)
            f = first_bin + at
            real, imag = half * load(z, (0, f)), half * load(z, (1, f))
            mirror = size - f - WIDTH + 1
            mirror_real, mirror_imag = half * backward(load(z, (0, mirror))), half * backward(load(z, (1, mirror)))
            store(spectra, (k, 0, at), real + mirror_real)
            store(spectra, (k, 1, at), imag - mirror_imag)
            store(spectra, (k, 2, at), imag + mirror_imag)
            store(spectra, (k, 3, at), mirror_real - real)
    return spectra


@kernel
def _inverse(spectra: Float32, window: Float32, roots: Float32, passes: Integers) -> Float32:
    """Exchanging Re and Im, before and after, turns the transform into its inverse."""
    size, kept, bins = roots.shape[1], len(window), spectra.shape[2]
    frames, room = np.empty((len(spectra), 2, kept), np.float32), np.empty((2, 2, size + _SLACK), np.float32)
    scale = splat(1 / size)
    for k in range(len(spectra)):
        for start in range(0, bins, WIDTH):
            f = min(start, bins - WIDTH)
            left_re, left_im = load(spectra, (k, 0, f)), load(spectra, (k, 1, f))
            right_re, right_im = load(spectra, (k, 2, f)), load(spectra, (k, 3, f))
            store(room, (0, 1, f), left_re - right_im)
            store(room, (0, 0, f), left_im + right_re)
            store(room, (0, 1, size - f - WIDTH + 1), backward(left_re + right_im))
            store(room, (0, 0, size - f - WIDTH + 1), backward(right_re - left_im))
        for f in range(0, bins, size // 2 + size % 2):  # 0 Hz and Nyquist have no imaginary part
            room[0, 1, f], room[0, 0, f] = spectra[k, 0, f], spectra[k, 2, f]
        z = _transform(room[0], room[1], roots, passes)
        for channel in range(2):
            for start in range(0, kept, WIDTH):
                n = min(start, kept - WIDTH)
                store(frames, (k, channel, n), load(z, (1 - channel, size - kept + n)) * load(window, (n,)) * scale)
    return frames
