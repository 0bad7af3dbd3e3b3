"""births.npz: whether a track candidate is a new source."""

from pathlib import Path

import numpy as np

from rtsep.dsp.arrays import Floats
from rtsep.dsp.stft import Transform
from rtsep.engine.intake import Intake
from rtsep.simulation.sources import VOICES, source_names, whole_source
from rtsep.where.births import Candidate
from rtsep.where.locator import Locator
from rtsep.where.track import GATE_DEG, blur
from training.audio.readers import decoded, readers
from training.audio.synthesis import RATE
from training.decisions import fitted_decision, log_odds
from training.who.scenes import Scene, random_scene

SCENES = 720
GHOST_SHARE = 0.12
"""The bar is set so that this share of the scenes that were left out gets a source that they do not list.
Most of those are a lone drop of some rain, or a first echo, which no measure can tell from a source."""
_NEAR_GATES, _FAR_GATES = 0.9, 1.5
_SCENE, _PLACE, _SECONDS, _SUPPORT, _FEATURES = range(5)


class Teacher:
    """A `Judge` that knows the truth. It lets a true source wait, so that small and large candidates are seen."""

    def __init__(self, scene: Scene, locator: Locator, rng: np.random.Generator) -> None:
        self.rows: list[Floats] = []
        """The place (or −1 for none), the time, the observations and the features of each candidate."""
        self._scene, self._tracker, self._rng = scene, locator.tracker, rng
        self._needed_support = np.exp(rng.uniform(np.log(4), np.log(rng.choice([15, 300], len(scene.places)))))

    def __call__(self, candidate: Candidate, now_seconds: float) -> bool:
        place, gates = self._nearest_without_track(candidate.azimuth_deg, now_seconds)
        if not _NEAR_GATES < gates < _FAR_GATES:
            self.rows.append(
                np.array([place if gates < 1 else -1, now_seconds, candidate.support, *candidate.features])
            )
        return bool(
            gates < _FAR_GATES and candidate.support > self._needed_support[place] * (1 + (gates > _NEAR_GATES))
        )

    def _nearest_without_track(self, azimuth_deg: float, now_seconds: float) -> tuple[int, float]:
        places, done = self._scene.places, now_seconds * RATE / len(self._scene.mixture)
        present_deg = [np.interp(done, [0, 1], place.azimuths_deg) for place in places]

        def gates(off_deg: float, place: int) -> float:
            return float(abs(off_deg - present_deg[place]) / GATE_DEG / blur(present_deg[place]))

        listening = [track for track in self._tracker.tracks if track.is_settled or track.is_awake(now_seconds)]
        nearest = [min(((gates(t.azimuth_deg, k), k) for k in range(len(places))), default=(0, -1)) for t in listening]
        held = {place for off_gates, place in nearest if off_gates < _FAR_GATES}
        free = [
            k
            for k, place in enumerate(places)
            if k not in held and any(start < now_seconds < end + 0.3 for start, end in place.spans_seconds)
        ]
        return min(((k, gates(azimuth_deg, k)) for k in free), key=lambda pair: pair[1], default=(-1, np.inf))


def build_births(audio: Path, work: Path, presets: Path) -> None:
    voices = list(readers(audio, work)[0].values())
    sounds = list(decoded(audio / "sounds", work / "sounds.npz").values())
    sounds += 2 * [whole_source(name, RATE) for name in source_names() if name not in VOICES]
    (work / "births").mkdir(exist_ok=True)
    for number in range(SCENES):
        if not (path := work / f"births/{number}.npy").exists():
            rng = np.random.default_rng(number)
            np.save(path, [[number, *row] for row in _examples(random_scene(voices, sounds, rng), rng)])
    rows = np.concatenate([own for k in range(SCENES) if len(own := np.load(work / f"births/{k}.npy"))])
    # Each scene is judged by a network that was fitted without it.
    odds = np.zeros(len(rows))
    for fold in range(3):
        left_out = rows[:, _SCENE] % 3 == fold
        odds[left_out] = log_odds(_fitted(rows[~left_out]), rows[left_out, _FEATURES:])
    is_true = rows[:, _PLACE] >= 0
    worst = [odds[~is_true & (rows[:, _SCENE] == number)].max(initial=-9) for number in range(SCENES)]
    for share in (0.03, 0.06, GHOST_SHARE):
        bar = np.quantile(worst, 1 - share)
        passed = [np.mean(odds[is_true & (abs(np.log(rows[:, _SUPPORT] / n)) < 0.15)] > bar) for n in (3, 6, 12, 20)]
        print(f"  ghosts in {share:.0%} of scenes: with support 3, 6, 12, 20, sources pass {np.round(passed, 2)}")
    arrays = _fitted(rows)
    np.savez(presets / "births.npz", allow_pickle=False, **arrays | {"last_bias": arrays["last_bias"] - bar})


def _examples(scene: Scene, rng: np.random.Generator) -> list[Floats]:
    transform = Transform(RATE, 0.016)
    intake, locator = Intake(transform, 2), Locator(transform, scene.rig)
    locator.tracker.judge = teacher = Teacher(scene, locator, rng)
    for start in range(0, len(scene.mixture) - transform.hop_frames, transform.hop_frames):
        locator.step(intake.step(np.ascontiguousarray(scene.mixture[start : start + transform.hop_frames])))
    return teacher.rows


def _fitted(rows: Floats) -> dict[str, Floats]:
    """A scene with many rows counts for more than one with few, but not in proportion."""
    _, which, counts = np.unique(rows[:, :_SECONDS], axis=0, return_inverse=True, return_counts=True)
    return fitted_decision(
        rows[:, _FEATURES:],
        np.float32(1) * (rows[:, _PLACE] >= 0),
        counts[which] ** -0.5,
        units=32,
        steps=3000,
        noise=0.2,
    )
