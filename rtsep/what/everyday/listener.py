"""Plays the streams and the background to the everyday model, one patch after another, a step on each hop."""

from collections.abc import Generator, Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rtsep.dsp.arrays import Float32, Floats
from rtsep.dsp.frame import Frame
from rtsep.dsp.stft import Transform
from rtsep.separation.targets import NamedTarget, Target, Targets
from rtsep.what.everyday.labels import CLASSES, LABELS, YIELDS_TO
from rtsep.what.everyday.network import PATCH_SECONDS, Judgement, Yamnet
from rtsep.what.lesson import Lesson

if TYPE_CHECKING:
    from rtsep.what.recogniser import Recogniser

ROUND_SECONDS = 0.48
LAG_SECONDS = 0.7
EVENT_SCORE, NAMING_SCORE, KEEPING_SCORE = 0.65, 0.3, 0.24
"""One patch makes an event, and the mean of many a name. On 200 scenes of the training sounds, this is the lowest bar
at which a sound gets a wrong name once in ten times, or once in six in a room."""
NO_TALK_SCORE, TALK_SCORE = 0.4, 0.7
"""Mean scores of speech. In those scenes talkers had over 0.8, and coughs or barks that passed for them far less."""
NAMING_SECONDS = 8.0
USUAL_RMS, MOST_GAIN = 0.08, 5.0
"""The model learned from videos, which are loud. But it would hear rain in any hiss that was made as loud."""
LEAST_SHARE, WHOLE_SHARE = 0.04, 0.8
"""Of the input's energy. What has less is only a remnant. What has more is named from the input, which is whole."""
BACKGROUND_SHARE = 0.25
BIAS_BY_COSINE = (0.3, 0.62), (-2.5, 0.7)
"""Cosines of embeddings, and the nats that they add. Of the training clips, 97 % of the halves were above the second,
and nine in ten pairs of different kinds below 0.55."""
_SPEECH, _MUSIC = LABELS.index("speech"), LABELS.index("music")
_LESSON_PATCHES = 3
_MOST_STREAMS = 24


def label_scores(network: Yamnet, scores: Float32, members: Floats | None = None) -> Floats:
    """For each of `LABELS`, the score of its best class."""
    found = ((members_of(network) if members is None else members) * scores).max(axis=1)
    found[_MUSIC] **= 2  # the model hears a little music in whatever a filter or a room has touched
    for vague, precise in YIELDS_TO.items():
        if max(found[LABELS.index(label)] for label in precise) > found[LABELS.index(vague)] / 2:
            found[LABELS.index(vague)] = 0
    return np.asarray(found)


def members_of(network: Yamnet) -> Floats:
    """(labels, classes): 1 where a class belongs to a label."""
    return np.array([np.isin(network.classes, names) for names in CLASSES.values()], np.float32)


def levelled_patch(audio: Float32) -> Float32:
    """The louder channel of (frames, channels). Their sum would be comb-filtered."""
    powers = np.einsum("nc,nc->c", audio, audio) / len(audio)
    return audio[:, powers.argmax()] * np.float32(min(MOST_GAIN, USUAL_RMS / (np.sqrt(powers.max()) + 1e-20)))


def lesson_patches(lesson: Lesson) -> list[Float32]:
    """Its loudest stretches."""
    frames = round(PATCH_SECONDS * lesson.sample_rate)
    starts = range(0, max(1, len(lesson.samples) - frames // 2), frames // 2)
    chosen = sorted(starts, key=lambda at: -np.abs(lesson.samples[at : at + frames : 16], dtype=np.int32).sum())
    patches = (lesson.samples[at : at + frames] for at in chosen[:_LESSON_PATCHES])
    return [levelled_patch(np.divide(patch, 32768, dtype=np.float32)) for patch in patches]


class StreamSounds(NamedTuple):
    label: int | None
    is_no_talk: bool
    scores: Floats
    """For each of `LABELS`, in its last patch."""


class EverydaySounds(NamedTuple):
    """What the model has heard so far."""

    presence: Floats
    """For each of `LABELS`, from 0 to 1."""
    streams: Mapping[int, StreamSounds]
    """By id."""
    biases: Floats | None = None
    """For each of iCPA's labels: the nats that the input's similarity to its lessons adds to its log odds."""

    def label_of(self, source: Target) -> int | None:
        """Which of `LABELS` a source makes, unless that is speech."""
        stream = self.streams.get(source.stream_id or 0)
        return stream.label if stream and stream.label != _SPEECH else None

    def denies_speech(self, source: Target) -> bool:
        """Whether it hears no talk in a source, and never has. A cough or a cry can pass for a voice."""
        stream = self.streams.get(source.stream_id or 0)
        return bool(stream and stream.is_no_talk)

    def hears(self, label: str, source: Target) -> bool:
        stream = self.streams.get(source.stream_id or 0)
        return bool(stream and label in CLASSES and stream.scores[LABELS.index(label)] > NAMING_SCORE)


class _Stream:
    def __init__(self, shape: tuple[int, ...]) -> None:
        self.ring = np.zeros(shape, np.float32)
        self.silent_hops = 0
        self.is_voice = False
        self.key: int | None = None
        self.label: int | None = None
        self.scores: Floats = np.zeros(len(LABELS))
        """In its last patch."""
        self._sums: Floats = np.zeros(len(LABELS))
        self.is_no_talk = self._has_talked = False
        self._weight = 1e-30

    def take(self, scores: Floats, energy: float) -> None:
        """Its name goes by the mean of the scores, in which loud patches count most."""
        fade = np.exp(-ROUND_SECONDS / NAMING_SECONDS)
        is_first, self.scores, self._sums = not self._sums.any(), scores, fade * self._sums + energy * scores
        self._weight = fade * self._weight + energy
        means = self._sums / self._weight
        self._has_talked |= bool(means[_SPEECH] > TALK_SCORE) and not is_first
        self.is_no_talk = bool(means[_SPEECH] < NO_TALK_SCORE) and not (is_first or self._has_talked)
        if not self.is_voice:
            means[_SPEECH] = 0  # what leaks in from a talker
        best = int(means.argmax())
        self.label = best if means[best] > (KEEPING_SCORE if best == self.label else NAMING_SCORE) else None


class Listener:
    """All goes by hops, so any split of the input into blocks gives the same result."""

    def __init__(self, network: Yamnet, transform: Transform) -> None:
        self._result = EverydaySounds(np.zeros(len(LABELS)), {})
        self._network, self._sample_rate, self._members = network, transform.sample_rate, members_of(network)
        self._ring_hops = round(PATCH_SECONDS / transform.hop_seconds)
        self._round_hops = round(ROUND_SECONDS / transform.hop_seconds)
        self._background: Float32 | None = None
        self._streams: dict[int, _Stream] = {}
        self._lessons: dict[int, Float32] = {}
        self._round: Iterator[None] = iter(())
        self._hops = self._due_hops = 0

    def hear(
        self, frame: Frame, targets: Targets, streams: Mapping[int, Float32], background: Float32, icpa: "Recogniser"
    ) -> EverydaySounds:
        """Take one hop of audio, (frames, channels) each, and do one step of the work. `icpa` is only read."""
        if self._background is None:
            self._background = np.zeros((self._ring_hops, *background.shape), np.float32)
        place, self._hops = self._hops % self._ring_hops, self._hops + 1
        self._background[place] = background
        for stream in self._streams.values():
            stream.silent_hops += 1
            if stream.silent_hops <= self._ring_hops:
                stream.ring[place] = 0
        sources: list[Target | NamedTarget] = [*targets.placed, *targets.named]
        for source in sources:
            if source.stream_id is not None and source.stream_id in streams:
                known = self._streams.pop(source.stream_id, None)
                stream = known or _Stream(self._background.shape)
                stream.ring[place], stream.silent_hops = streams[source.stream_id], 0
                stream.is_voice, stream.key, self._streams[source.stream_id] = source.is_voice, source.key, stream
        if len(self._streams) > _MOST_STREAMS:
            del self._streams[next(iter(self._streams))]
        if not frame.is_overloaded and next(self._round, "over") and self._hops >= self._due_hops + self._round_hops:
            self._due_hops, self._round = self._hops, self._judge_all(self._background, icpa)
        return self._result

    def _renew_streams(self) -> None:
        streams = {key: StreamSounds(each.label, each.is_no_talk, each.scores) for key, each in self._streams.items()}
        self._result = self._result._replace(streams=streams)

    def _judge_all(self, background_ring: Float32, icpa: "Recogniser") -> Iterator[None]:
        def unrolled(ring: Float32) -> Float32:
            return np.roll(ring, -self._hops, axis=0).reshape(-1, ring.shape[2])

        sounding = {each: unrolled(each.ring) for each in self._streams.values() if each.silent_hops < self._ring_hops}
        background = unrolled(background_ring)
        yield None
        whole = sum(sounding.values(), background)
        rest = sum((audio for stream, audio in sounding.items() if not stream.is_voice), background)
        energies, total = {each: _energy(audio) for each, audio in sounding.items()}, _energy(whole) + 1e-30
        scores: Floats = np.zeros(len(LABELS))
        embeddings = []
        for stream in self._streams.values():
            if energies.get(stream, 0.0) < LEAST_SHARE * total:
                stream.scores = np.zeros(len(LABELS))
        self._renew_streams()
        of_rest = None
        if _energy(background) > BACKGROUND_SHARE * total:
            of_rest = yield from self._judged(rest)
            embeddings.append(of_rest.embedding)
            if not any(icpa.presence[k] > 0.5 and icpa.models[k].taught for k in icpa.mixture.candidates[:1]):
                scores = label_scores(self._network, of_rest.scores, self._members)
        for stream in [each for each in sounding if energies[each] >= LEAST_SHARE * total]:
            # A diffuse sound is spread over the streams too, and is named badly from any one part.
            if of_rest and not stream.is_voice and _energy(background) > 2 * energies[stream]:
                judgement = of_rest
            else:
                is_whole = _energy(whole - sounding[stream]) < (1 - WHOLE_SHARE) * total
                judgement = yield from self._judged(whole if is_whole else sounding[stream])
                embeddings.append(judgement.embedding)
            stream.take(label_scores(self._network, judgement.scores, self._members), energies[stream])
            self._renew_streams()
            namer = None if stream.key is None else icpa.namers.get(stream.key)
            if stream.is_voice or not (namer and namer.label is not None and icpa.models[namer.label].taught):
                scores = np.maximum(scores, _own_scores(stream))
        scores[_SPEECH] = 0
        presence = scores / (scores + EVENT_SCORE * (1 - scores) / (1 - EVENT_SCORE))
        self._result = self._result._replace(presence=presence)
        biases = yield from self._compare_with_lessons(embeddings, icpa)
        self._result = self._result._replace(biases=biases)

    def _judged(self, audio: Float32) -> Generator[None, None, Judgement]:
        yield None
        return (yield from self._network.judge(levelled_patch(audio), self._sample_rate))

    def _compare_with_lessons(self, embeddings: list[Float32], icpa: "Recogniser") -> Generator[None, None, Floats]:
        """A taught sound that iCPA favours gains or loses odds by how like its lessons the model finds the input."""
        detectors = [icpa.mixture, *(namer.detector for namer in list(icpa.namers.values())[-3:])]
        favoured = {label for detector in detectors for label in detector.candidates[:1].tolist()}
        biases = np.zeros(len(icpa.models))
        for label in sorted(favoured) if embeddings else ():
            if (model := icpa.models[label]).lessons and not model.speaker_embedding:
                if label not in self._lessons:
                    found = []
                    for lesson in model.lessons[-2:]:
                        for patch in lesson_patches(lesson):
                            found.append((yield from self._network.judge(patch, lesson.sample_rate)).embedding)
                    self._lessons[label] = np.array(found)
                similarity = (self._lessons[label] @ np.array(embeddings).T).max()
                biases[label] = np.interp(similarity, *BIAS_BY_COSINE)
        return biases


def _own_scores(stream: _Stream) -> Floats:
    """A cleaned voice sounds a little like many things. Only what rivals its speech counts."""
    if stream.is_voice:
        return np.where(stream.scores > stream.scores[_SPEECH], stream.scores, 0)
    scores = stream.scores.copy()
    if stream.label is not None and scores[stream.label] > NAMING_SCORE:  # its past bears this patch out
        scores[stream.label] = max(scores[stream.label], EVENT_SCORE + 0.01)
    return scores


def _energy(audio: Float32) -> float:
    return float(np.vdot(audio, audio))
