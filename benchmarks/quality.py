"""Separation, intelligibility and direction: rtsep and its peers on the same scenes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from pystoi import stoi

import rtsep
from benchmarks import peers
from benchmarks.corpus import HARD, RATE, ROOMS, Case, hard_cases, usual_cases
from benchmarks.measures import direction_hits, matched_gains_db
from benchmarks.scenes import SETTLING_SECONDS
from benchmarks.tables import Table
from rtsep.dsp.arrays import Floats
from rtsep.rigs.builtin import builtin_rig

LIVE, TWO_PASS = "rtsep live", "two passes"
SEPARATORS = {
    "FastMNMF2": peers.fastmnmf2,
    "ILRMA": peers.ilrma,
    "AuxIVA": peers.auxiva,
    "ideal mask": peers.ideal_mask,
}
LOCATORS = {"SRP-PHAT": peers.srp_phat, "MUSIC": peers.music}
_FOR_TWO = ("ILRMA", "AuxIVA")
_KINDS = {"two talkers": (2, False), "three talkers": (3, False), "three in turns": (3, True)}
Figures = dict[tuple[str, str], float]
"""By measure and method."""


def quality() -> Iterator[Table]:
    conditions = [(kind, room) for kind in _KINDS for room in ROOMS] + [(name, "") for name in HARD]
    with ProcessPoolExecutor() as pool:
        results = list(pool.map(_condition, conditions))
    titles = [f"{kind}, {ROOMS[room][0]}" if room else kind for kind, room in conditions]
    for name, heading, methods, digits in (
        ("separation", "SI-SDR improvement, dB", (LIVE, TWO_PASS, *SEPARATORS), 1),
        ("intelligibility", "STOI", ("mixture", LIVE, TWO_PASS, *SEPARATORS), 2),
        ("direction", "F-score within 10°", (LIVE, *LOCATORS), 2),
    ):
        rows = [
            [title, *(f"{figures[name, each]:.{digits}f}" if (name, each) in figures else "–" for each in methods)]
            for title, figures in zip(titles, results, strict=True)
            if (name, LIVE) in figures
        ]
        yield Table(name, (heading, *methods), rows)


def _condition(condition: tuple[str, str]) -> Figures:
    kind, room = condition
    gathered = defaultdict(list)
    for case in usual_cases(room, _KINDS[kind][0], take_turns=_KINDS[kind][1]) if room else hard_cases(kind):
        for key, figure in _figures(case):
            gathered[key].append(figure)
    return {key: float(np.mean(figures)) for key, figures in gathered.items()}


def _figures(case: Case) -> Iterator[tuple[tuple[str, str], float]]:
    truth, settings = case.truth, rtsep.Settings(rig=case.rig)
    live, again = (rtsep.separate(truth.mixture, RATE, settings=settings, two_pass=twice) for twice in (False, True))
    outputs: dict[str, Sequence[Floats]] = {LIVE: list(live.streams.values()), TWO_PASS: list(again.streams.values())}
    outputs |= {name: run(truth) for name, run in SEPARATORS.items() if len(truth.images) == 2 or name not in _FOR_TWO}
    for method, streams in outputs.items():
        gains_db, chosen = matched_gains_db(truth.mixture, truth.images, streams, SETTLING_SECONDS * RATE)
        yield ("separation", method), float(gains_db.mean())
        if case.is_speech:
            heard = [streams[k] if k < len(streams) else truth.mixture for k in chosen]
            yield ("intelligibility", method), _intelligibility(truth.images, heard)
    if case.is_speech:
        yield ("intelligibility", "mixture"), _intelligibility(truth.images, [truth.mixture] * len(truth.images))
    if case.azimuths_deg:
        found = {name: locate(truth, builtin_rig(case.rig)) for name, locate in LOCATORS.items()}
        found[LIVE] = [stream.azimuth or 0.0 for stream in live.scene.streams]
        for method, places in found.items():
            hits = direction_hits(case.azimuths_deg, places)
            yield ("direction", method), 2 * hits / (len(case.azimuths_deg) + len(places))


def _intelligibility(images: Sequence[Floats], heard: Sequence[Floats]) -> float:
    """STOI (Taal, Hendriks, Heusdens and Jensen 2011), in the channel where each talker is louder."""
    scores = []
    for image, audio in zip(images, heard, strict=True):
        part = np.s_[SETTLING_SECONDS * RATE :, int(image.std(axis=0).argmax())]
        scores.append(stoi(image[part], audio[part], RATE))
    return float(np.mean(scores))
