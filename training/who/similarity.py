"""similarity.npz: how the cosine of two speaker embeddings becomes the odds that they are one person's."""

import itertools
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy import optimize, special

from rtsep.dsp.arrays import Float32, Floats, Integers
from rtsep.simulation.meeting import Meeting, random_meeting
from rtsep.simulation.sources import LONG_VOICES, whole_source
from rtsep.speech.embedding import STEP_SECONDS, frame_embeddings
from rtsep.speech.similarity import Embedding, features_of
from training.audio.readers import LONG_SECONDS, readers
from training.audio.synthesis import RATE

ROOMS, PEOPLE, SECONDS = 22, 3, 100
Pair = tuple[bool, Embedding, Embedding]
_DRAWS = 12


def unheard_voices(audio: Path, work: Path) -> list[Floats]:
    """Those that the speaker embedding was not trained on, and that talk for long."""
    long = [voice for voice in readers(audio, work)[1].values() if len(voice) > LONG_SECONDS * RATE]
    return [*long, *(whole_source(name, RATE) for name in LONG_VOICES)]


def build_similarity(audio: Path, work: Path, presets: Path) -> None:
    """In each room the same people meet twice, in other seats and with other words."""
    voices, rng = unheard_voices(audio, work), np.random.default_rng(0)
    said: list[tuple[int, int, int, Float32]] = []
    for room in range(ROOMS):
        people = rng.choice(len(voices), PEOPLE, replace=False)
        for take in range(2):
            order = np.roll(people, take)
            halves = [np.array_split(voices[k], 2)[take] for k in order]
            meeting = random_meeting(halves, [], "seated", SECONDS, RATE, np.random.default_rng(room))
            heard = list(frame_embeddings(meeting.mixture[:, : 1 + room % 2], RATE))
            owners, vectors = _owners(meeting, [time for time, _ in heard]), np.array([u.vector for _, u in heard])
            said += [(room, take, who, own) for k, who in enumerate(order) if len(own := vectors[owners == k]) > 100]
    pairs = [(first, second) for first, second in itertools.combinations(said, 2) if first[1] != second[1]]
    within = [(a[2] == b[2], a[3], b[3]) for a, b in pairs if a[0] == b[0]]
    across = [(a[2] == b[2], a[3], b[3]) for a, b in pairs if a[0] != b[0]][::5]
    arrays = {name: _fitted(_drawn(pairs, rng)) for name, pairs in (("within", within), ("across", across))}
    np.savez(presets / "similarity.npz", allow_pickle=False, **arrays)


def _owners(meeting: Meeting, times: Sequence[float]) -> Integers:
    """Who speaks alone at each time, or −1."""
    speaking = np.zeros((len(meeting.images), len(times)), bool)
    for person, start, end in meeting.turns:
        speaking[person] |= (start < np.array(times)) & (np.array(times) < end)
    return np.where(speaking.sum(axis=0) == 1, speaking.argmax(axis=0), -1)


def _drawn(pairs: Sequence[tuple[bool, Float32, Float32]], rng: np.random.Generator) -> list[Pair]:
    return [(is_same, _part(a, rng), _part(b, rng)) for is_same, a, b in pairs for _ in range(_DRAWS)]


def _fitted(pairs: Sequence[Pair]) -> Floats:
    """A logistic regression in which both answers weigh the same, so that it gives a ratio of likelihoods."""
    features = np.array([features_of(first, second) for _, first, second in pairs])
    signs = np.array([1 if is_same else -1 for is_same, *_ in pairs])
    shares = np.where(signs > 0, 1 / np.sum(signs > 0), 1 / np.sum(signs < 0))

    def loss(weights: Floats) -> float:
        return float(2e-5 * weights @ weights - shares @ special.log_expit(signs * (features @ weights)))

    weights = optimize.minimize(loss, np.zeros(4)).x
    for name, chosen in (("short", features[:, 2] > 0.45), ("long", features[:, 2] <= 0.45)):
        wrong = [np.mean((features @ weights * signs)[chosen & (signs == sign)] < 0) for sign in (1, -1)]
        print(f"  {name} speech: {wrong[0]:.3f} missed, {wrong[1]:.3f} false", flush=True)
    return np.asarray(weights)


def _part(vectors: Float32, rng: np.random.Generator) -> Embedding:
    count = min(len(vectors), round(np.exp(rng.uniform(np.log(1.5), np.log(40))) / STEP_SECONDS))
    return Embedding(vectors[rng.integers(len(vectors) - count + 1) :][:count].sum(axis=0), count * STEP_SECONDS)
