"""cohort.npz and open_set.npz. Each figure that it prints is on kinds of sound that its network never heard."""

import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from scipy import ndimage, special
from scipy.cluster.vq import kmeans2

import rtsep
from rtsep.dsp.arrays import Float32, Floats
from rtsep.engine.engine import pipeline_of
from rtsep.what.features import centred, unit_rows
from rtsep.what.model import learn_model, sounding_spectra
from rtsep.what.open_set import INPUT_COUNT, NAMING_PROBABILITY, STREAM_FEATURE, TAUGHT_FEATURE
from training.audio.readers import readers
from training.audio.synthesis import RATE
from training.decisions import fitted_decision, log_odds
from training.naming import scenes

COHORT_SIZE, LIBRARIES, UNITS = 96, 168, 32
FALSE_SHARES = {"bundled": 0.01, "taught": 0.115}
"""The bars are set so that this share of the scenes with nothing known in them gets an event. A fifth of those
scenes hold only talk, which is easy, so for a taught library it is 0.14 of the scenes with an untaught sound."""
WRONG_NAME_SHARES = {"bundled": 0.03, "taught": 0.2}
"""And so that this share of the names that streams get is wrong."""
_FOLD, _SCENE, _IS_EMPTY, _SIGNAL, _LABEL, _TRUTH, _FEATURES = range(7)
_LOOK_FRAMES, _MEMORY_LOOKS = 768, 8


def build_naming(audio: Path, work: Path, presets: Path) -> None:
    sounds, voices = scenes.recordings(audio, work), list(readers(audio, work)[0].values())
    # A sound that is in the cohort itself would be found too easily, or not at all.
    apart = {name for name in sounds if zlib.crc32(name.encode()) % 4 == 0 and "shipped" not in name}
    if not (work / "naming").exists():
        (work / "naming").mkdir()
        _write_cohort([sounds[name] for name in sorted(apart)], presets)
        _write_open_set(
            fitted_decision(np.eye(INPUT_COUNT), np.zeros(INPUT_COUNT), np.ones(INPUT_COUNT), UNITS),
            [[0, 0], [0, 0]],
            presets,
        )
    for number in range(LIBRARIES):
        if not (path := work / f"naming/{number}.npy").exists():
            own = {
                name: sound
                for name, sound in sounds.items()
                if name not in apart and scenes.fold_of(name) == number % 3
            }
            maker = scenes.bundled_scenes if number // 3 % 3 == 0 else scenes.taught_scenes
            made = enumerate(maker(own, voices, np.random.default_rng(number)), 100 * number)
            found = [[number % 3, k, *row] for k, scene in made for row in _examples(scene)]
            np.save(path, np.array(found, np.float32))
    rows = np.concatenate([np.load(work / f"naming/{number}.npy") for number in range(LIBRARIES)])
    odds = np.zeros(len(rows))
    for fold in range(3):
        left_out = rows[:, _FOLD] == fold
        odds[left_out] = log_odds(_fitted(rows[~left_out]), rows[left_out, _FEATURES:])
    _write_open_set(
        _fitted(rows), [[_bar(rows, odds, kind), _stream_bar(rows, odds, kind)] for kind in FALSE_SHARES], presets
    )


def _write_cohort(sounds: list[Float32], presets: Path) -> None:
    models = [learn_model("", [sounding_spectra(sound[:, None], RATE)], class_templates=6) for sound in sounds]
    templates = unit_rows(centred(np.concatenate([model.templates for model in models])))
    centres, _ = kmeans2(templates.astype(float), COHORT_SIZE, minit="++", seed=0)
    np.savez_compressed(presets / "cohort.npz", templates=centres.astype(np.float16))


def _write_open_set(arrays: dict[str, Floats], bars: Sequence[Sequence[float]], presets: Path) -> None:
    biases = arrays.pop("last_bias") - np.array(bars)
    np.savez(presets / "open_set.npz", allow_pickle=False, **arrays, last_biases=biases)


def _examples(scene: scenes.Scene) -> Iterator[list[float]]:
    """Every candidate of every detector. One whose sound is there but cannot be heard is neither true nor false."""
    channel_count = scene.mixture.shape[1]
    engine = rtsep.Engine(RATE, rtsep.Settings(rig=scene.rig), channel_count=channel_count, sounds=scene.library)
    pipeline, looks = pipeline_of(engine), len(scene.mixture) // _LOOK_FRAMES
    assert pipeline.what.event_detector
    recogniser = pipeline.what.event_detector.recogniser
    powers = [np.square(part.image[: looks * _LOOK_FRAMES]).reshape(looks, -1).mean(axis=1) for part in scene.parts]
    lately = ndimage.maximum_filter1d(powers, _MEMORY_LOOKS, origin=_MEMORY_LOOKS // 2 - 1, mode="constant")
    lately /= lately.max(axis=1, keepdims=True)
    is_empty = all(part.label is None for part in scene.parts)
    seen: dict[int, Float32] = {}
    for look in range(looks):
        engine.process(scene.mixture[look * _LOOK_FRAMES : (look + 1) * _LOOK_FRAMES])
        signals = [(-2, recogniser.mixture, None), (-1, recogniser.foreground, None)] + [
            (each.key, recogniser.namers[each.key].detector, each.azimuth_deg)
            for each in pipeline.who.active.placed
            if each.key in recogniser.namers
        ]
        for signal, detector, azimuth_deg in signals:
            if seen.get(signal) is detector.features:
                continue
            seen[signal] = detector.features
            for label, features in zip(detector.candidates, detector.features, strict=True):
                own = [k for k, part in enumerate(scene.parts) if part.label == recogniser.models[label].label]
                level = lately[own[0], look] if own else 0.0
                is_here = own and (azimuth_deg is None or abs(azimuth_deg - scene.parts[own[0]].azimuth_deg) < 18)
                if not own or (is_here and (level > 0.01 or level < 1e-6)):
                    yield [is_empty, signal, int(label), level > 0.01, *features]


def _fitted(rows: Floats) -> dict[str, Floats]:
    _, which, counts = np.unique(rows[:, [_SCENE, _TRUTH]], axis=0, return_inverse=True, return_counts=True)
    return fitted_decision(rows[:, _FEATURES:], rows[:, _TRUTH], counts[which] ** -0.3, UNITS, steps=4000, noise=0.12)


def _bar(rows: Floats, odds: Floats, kind: str) -> float:
    """An event needs two looks in a row, so each label of each scene scores the best of such pairs."""
    chosen = (rows[:, _FEATURES + TAUGHT_FEATURE] == (kind == "taught")) & (rows[:, _FEATURES + STREAM_FEATURE] == 0)
    is_there = {(scene, label) for scene, label in rows[rows[:, _TRUTH] > 0][:, [_SCENE, _LABEL]].tolist()}
    peaks: dict[tuple[float, float], float] = {}
    earlier: dict[tuple[float, ...], float] = {}
    for (scene, signal, label), own in zip(
        rows[chosen][:, [_SCENE, _SIGNAL, _LABEL]].tolist(), odds[chosen], strict=True
    ):
        peaks[scene, label] = max(peaks.get((scene, label), -9), min(own, earlier.get((scene, signal, label), -9)))
        earlier[scene, signal, label] = own
    worst = dict.fromkeys(rows[chosen & (rows[:, _IS_EMPTY] > 0), _SCENE].tolist(), -9.0)
    for (scene, _), peak in peaks.items():
        if scene in worst:
            worst[scene] = max(worst[scene], peak)
    true, false = (np.array([peak for key, peak in peaks.items() if (key in is_there) == want]) for want in (1, 0))
    for share in (*(FALSE_SHARES[kind] * np.array([4, 2, 0.5])), FALSE_SHARES[kind]):
        bar = float(np.quantile(list(worst.values()), 1 - share))
        hits, wrong = np.sum(true > bar), np.sum(false > bar)
        found = f"{hits / len(true):.2f} found, {wrong / (hits + wrong):.2f} of events wrong"
        print(
            f"  {kind}, bar {bar:.1f}: events in {share:.1%} of {len(worst)} scenes of untaught sounds; {found}",
            flush=True,
        )
    return bar


def _stream_bar(rows: Floats, odds: Floats, kind: str) -> float:
    """A stream's name goes by the mean of a label's probabilities."""
    chosen = (rows[:, _FEATURES + STREAM_FEATURE] == 1) & (rows[:, _FEATURES + TAUGHT_FEATURE] == (kind == "taught"))
    keys, pair, looks = np.unique(
        rows[chosen][:, [_SCENE, _SIGNAL, _LABEL]], axis=0, return_inverse=True, return_counts=True
    )
    stream = np.unique(keys[:, :2], axis=0, return_inverse=True)[1]
    most_looks, is_true = np.zeros(stream.max() + 1), np.bincount(pair, rows[chosen, _TRUTH]) > 0
    np.maximum.at(most_looks, stream, looks)
    for bar in np.arange(-4, 8, 0.25):
        is_named = np.bincount(pair, special.expit(odds[chosen] - bar)) > NAMING_PROBABILITY * (most_looks[stream] + 2)
        if (wrong := np.sum(is_named & ~is_true) / max(1, is_named.sum())) <= WRONG_NAME_SHARES[kind]:
            break
    print(
        f"  {kind} streams, bar {bar:.1f}: {is_named[is_true].mean():.2f} of {is_true.sum()} named,"
        f" {wrong:.2f} of names wrong"
    )
    return float(bar)
