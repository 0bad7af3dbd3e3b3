"""The binaural decoder alone, what it adds to the tracker, and how soon that notices a source."""

from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

import numpy as np
import soundfile
from scipy import signal

import rtsep
from benchmarks.corpus import CORPUS, RATE
from benchmarks.measures import direction_hits
from benchmarks.scenes import Part, build_scene
from benchmarks.tables import Table
from rtsep.rigs.builtin import kemar
from rtsep.simulation.sources import LONG_VOICES
from rtsep.simulation.variety import spread_azimuths
from rtsep.where import _doa_likelihood, locator
from rtsep.where.binaural.encoder import FULL_STEPS, LIVE_STEPS
from rtsep.where.binaural.epochs import EPOCH_SECONDS
from rtsep.where.binaural.reader import AzimuthReader
from rtsep.where.binaural.store import decoder_of


def decoder_error_deg(corpus: Path, room: str, steps: int = LIVE_STEPS) -> float:
    """The median error on half seconds of one talker, cut from running speech, from −75° to 75°."""
    rng = np.random.default_rng(1)
    voices = [soundfile.read(path)[0] for path in sorted((corpus / "speech").glob("*.flac"))]
    errors = []
    for azimuth_deg in np.repeat(np.arange(-75, 76, 5), 6):
        voice = voices[rng.integers(len(voices))]
        starts = (int(start) for start in rng.integers(len(voice) - RATE, size=100))
        dry = next(
            piece for start in starts if (piece := voice[start : start + RATE])[RATE // 2 :].std() > voice.std() / 2
        )
        response = soundfile.read(corpus / "rooms" / room / f"{azimuth_deg:+04d}.flac")[0]
        heard = signal.fftconvolve(dry[None], response.T, axes=1)[:, RATE // 2 : RATE]
        heard = (heard + rng.normal(0, 0.01 * heard.std(), heard.shape)).astype(np.float32)
        reader = AzimuthReader(RATE, EPOCH_SECONDS, steps)
        for end in range(320, heard.shape[1] + 1, round(EPOCH_SECONDS * RATE)):
            reader.listen(heard[:, :end])
        found_deg = reader.reading(decoder_of(kemar())).azimuth_deg
        errors.append(90 if found_deg is None else abs(found_deg - azimuth_deg))
    return float(np.median(errors))


def azimuth() -> Iterator[Table]:
    yield Table("azimuth", ("finding sources", ""), [*_rows(), _noticing()])


def _noticing() -> tuple[str, str]:
    """From a second talker's first sound until there is a stream within 10° of them."""
    rng, waits_seconds = np.random.default_rng(0), []
    for _ in range(9):
        (first, second, *_), places = rng.permutation(LONG_VOICES), spread_azimuths(2, 30, rng).tolist()
        scene = build_scene([Part(first, places[0]), Part(second, places[1], ((3, np.inf),))], 6)
        levels = np.abs(scene.images[1]).max(axis=1)
        entry_seconds = np.argmax(levels > 0.1 * levels.max()) / RATE
        reports = rtsep.Engine(RATE, rtsep.Settings(rig="binaural")).process(scene.mixture).reports
        found = (r.time for r in reports if direction_hits(places[1:], [s.azimuth or 0.0 for s in r.streams]))
        waits_seconds.append(next(found, np.inf) - entry_seconds)
    return "time to notice a second talker: median, most", f"{np.median(waits_seconds):.1f}, {max(waits_seconds):.1f} s"


def _rows() -> Iterator[tuple[str, str]]:
    for room in ("anechoic-head", "office-head") if CORPUS.is_dir() else ():
        live, full = (decoder_error_deg(CORPUS, room, steps) for steps in (LIVE_STEPS, FULL_STEPS))
        yield f"decoder alone, {room}", f"{live:.1f}° with {LIVE_STEPS} steps, {full:.1f}° with {FULL_STEPS}"
    if not CORPUS.is_dir():
        yield "decoder alone", "needs the corpus"
    rng = np.random.default_rng(0)
    scenes = []
    for rig in ("binaural", "binaural", "pair:0.1", "xy"):
        for count, noise_db in ((1, -5), (2, -40), (3, -40)):
            places = spread_azimuths(count, 30, rng).tolist()
            parts = [Part(name, place) for name, place in zip(rng.permutation(LONG_VOICES), places, strict=False)]
            scenes.append((rig, places, build_scene(parts, 6, rig=rig, rt60_seconds=0.45, noise_db=noise_db).mixture))
    # Where every direction's covariance is that of diffuse sound, the map tells nothing.
    for name, (diffuse_share, code_weight) in {
        "the map alone": (_doa_likelihood.DIFFUSE_SHARE, 0),
        "the code alone": (1e9, 40),
        "both": (_doa_likelihood.DIFFUSE_SHARE, locator.CODE_WEIGHT),
    }.items():
        locator._direction_models.cache_clear()
        hits = true = reported = 0
        starts: list[float] = []
        for rig, places, mixture in scenes:
            with (
                patch.object(_doa_likelihood, "DIFFUSE_SHARE", diffuse_share),
                patch.object(locator, "CODE_WEIGHT", code_weight),
            ):
                found = rtsep.separate(mixture, RATE, settings=rtsep.Settings(rig=rig), sounds=rtsep.Library())
            hits += direction_hits(places, [stream.azimuth or 0.0 for stream in found.scene.streams])
            true, reported = true + len(places), reported + len(found.streams)
            starts += [stream.start for stream in found.scene.streams]
        figures = f"{hits} of {true} found, {reported - hits} ghosts, F {2 * hits / (true + reported):.2f}"
        yield f"tracker with {name}", f"{figures}, mean start {np.mean(starts):.2f} s"
