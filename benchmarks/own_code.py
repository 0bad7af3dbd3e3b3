"""The whole command, with each thing that rtsep writes by hand left to a library instead.

As a program, it is `rtsep` with the swap that its first argument names.
"""

import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

import numpy as np

from benchmarks.tables import Table
from rtsep.dsp.arrays import Float32, Floats

SECONDS = (12, 48)
_ROUNDS = 3


def _scipy_fft() -> None:
    from scipy import fft

    def forward(_self: object, frames: Float32, window: Float32, first_bin: int, bins: int) -> Float32:
        spectra = fft.rfft(frames[..., -len(window) :] * window, overwrite_x=True)[..., first_bin : first_bin + bins]
        packed = np.empty((len(frames), 4, bins), np.float32)
        packed[:, 0::2], packed[:, 1::2] = spectra.real, spectra.imag
        return packed

    def inverse(_self: object, spectra: Float32, window: Float32) -> Float32:
        unpacked = np.empty((len(spectra), 2, spectra.shape[2]), np.complex64)
        unpacked.real, unpacked.imag = spectra[:, 0::2], spectra[:, 1::2]
        return np.asarray(fft.irfft(unpacked, overwrite_x=True)[..., -len(window) :] * window)

    patch.multiple("rtsep.dsp.fourier.Fourier", forward=forward, inverse=inverse).start()


def _blas_products() -> None:
    from rtsep.dsp.kernel import kernel

    @kernel
    def multiply(weights: Float32, inputs: Float32, biases: Float32, least: float, outputs: Float32) -> None:
        products = np.ascontiguousarray(weights[:, : len(inputs)]) @ np.ascontiguousarray(inputs)
        for row in range(len(outputs)):
            for column in range(outputs.shape[1]):
                outputs[row, column] = max(products[row, column] + biases[row], np.float32(least))

    @kernel
    def project(rows: Floats, vector: Floats, out: Floats) -> None:
        products = np.ascontiguousarray(rows) @ vector.astype(rows.dtype)
        for row in range(len(rows)):
            out[row] = products[row]

    patch.multiple("rtsep.dsp.matrix", multiply=multiply, project=project).start()
    patch("rtsep.runs.compiling._compile").start()  # other processes would compile the kernels without the swap


def _matplotlib_picture() -> None:
    """Less than the real picture, so the comparison favours Matplotlib."""

    def draw_scene(path: Path, title: str, *_: object) -> None:
        from matplotlib.figure import Figure

        figure = Figure((12, 8))
        for axes in figure.subplots(3):
            axes.fill_between(range(500), np.arange(500) % 7)
        figure.suptitle(title)
        figure.savefig(path, format="png")

    patch("rtsep.results.picture.draw_scene", draw_scene).start()


SWAPS = {"SciPy's FFT": _scipy_fft, "BLAS's products": _blas_products, "Matplotlib's picture": _matplotlib_picture}


def own_code() -> Iterator[Table]:
    import soundfile

    from benchmarks.scenes import build_scene
    from benchmarks.speed import RATE, THREE_TALKERS

    mixture = build_scene(THREE_TALKERS, min(SECONDS), sample_rate=RATE).mixture
    rows = [[name] for name in SWAPS]
    with tempfile.TemporaryDirectory() as scratch:
        soundfile.write(path := Path(scratch, "three.wav"), mixture[: 4 * RATE], RATE)
        for name in ("own", *SWAPS):  # to compile
            _cpu_seconds(name, path)
        for seconds in SECONDS:
            soundfile.write(path, np.resize(mixture, (seconds * RATE, 2)), RATE)
            spent = np.array([[_cpu_seconds(name, path) for name in ("own", *SWAPS)] for _ in range(_ROUNDS)])
            for row, saved in zip(rows, np.median(1 - spent[:, :1] / spent[:, 1:], axis=0), strict=True):
                row.append(f"{100 * saved:.0f} %")
    yield Table("own-code", ("time saved against", *(f"a file of {seconds} s" for seconds in SECONDS)), rows)


def _cpu_seconds(swap: str, path: Path) -> float:
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    command = [sys.executable, "-m", __name__, swap, "process", str(path), f"-o{path.parent}", "--rig=binaural"]
    own_cache = {"NUMBA_CACHE_DIR": str(path.parent / "kernels")} if SWAPS.get(swap) is _blas_products else {}
    subprocess.run(command, check=True, capture_output=True, env=os.environ | own_cache)
    return float(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)


if __name__ == "__main__":
    SWAPS.get(sys.argv.pop(1), lambda: None)()
    from rtsep.cli.main import main

    main()
