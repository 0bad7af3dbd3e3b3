"""Whether a source is a voice, from how much of the input's speech comes from it, and what that voice is like."""

import math

import numpy as np

from rtsep.separation.stage import Images
from rtsep.speech.embedding import EMBEDDING_SIZE, FrameEmbedding
from rtsep.speech.similarity import Embedding

SPOKEN_TO_BECOME, SPOKEN_TO_STAY = 0.4, 0.15
"""The share of its sound that must be speech for its score to grow: when it has none, and when it has the most."""
SURE_SECONDS, MOST_SECONDS, DOUBT_SECONDS = 0.15, 4.0, 0.5
"""Of the score: what makes a voice, what one can save up, and what another sound can owe."""
_LEAKED_SHARE, _USUAL_SECONDS = 0.5, 1.0
_SPEAKING_SHARE, _LEAD_SECONDS, _AUDIBLE_PURITY = 0.2, 0.08, 0.02


class SpeechScore:
    """A cumulative sum (Page 1954) of the evidence that a source speaks. It stands still while the source is silent."""

    def __init__(self) -> None:
        self.is_voice = False
        self.spoke_seconds = -math.inf
        """When it last held a fair part of the speech."""
        self.audible_seconds = -math.inf
        """When that speech last stood out of its own noise. The network's probability lingers for longer."""
        self._score_seconds = self._lead = self._usual_power = 0.0

    @property
    def degree(self) -> float:
        """1 for a voice, 0 for a source of which nothing is known, and down to −1 for another sound."""
        return 1.0 if self.is_voice else min(0.0, self._score_seconds / DOUBT_SECONDS)

    def settle(self, *, is_voice: bool) -> None:
        """An earlier pass knows what it is."""
        self.is_voice, self._score_seconds = is_voice, MOST_SECONDS if is_voice else -DOUBT_SECONDS

    def hear(self, images: Images, row: int, seconds: float, now_seconds: float, trust: float) -> None:
        """Take its `row` of the `images`, which stand for the last `seconds`.

        `trust`, from 0 to 1, is how far the speech in its image may be taken for its own.
        """
        powers, speech = images.powers
        power, spoken, whole, all_spoken = powers[row] + 1e-60, speech[row], sum(powers) + 1e-50, sum(speech) + 1e-60
        self._usual_power += min(1.0, seconds / _USUAL_SECONDS) * (whole - self._usual_power)
        # Against the largest image and not the sum, since the tracker may have split one source among several.
        of_power, of_speech, purity = power / (max(powers) + 1e-50), spoken / (max(speech) + 1e-60), spoken / power
        # Between its own sounds an image holds what leaks in from the others, and echoes. Neither says anything of it.
        lead = (max(of_power, images.speech_probability * of_speech * purity) - _LEAKED_SHARE) / (1 - _LEAKED_SHARE)
        weight = max(0.0, lead) * min(1.0, 2 * whole / (self._usual_power + 1e-50))
        # Beside a talker, a noise's image is less pure than the input. At the talker's place it is as pure.
        evidence = (
            trust * images.speech_probability * of_speech * min(1.0, 2 * purity, (purity * whole / all_spoken) ** 2)
        )
        bar = SPOKEN_TO_BECOME + (SPOKEN_TO_STAY - SPOKEN_TO_BECOME) * max(0.0, self._score_seconds) / MOST_SECONDS
        score_seconds = self._score_seconds + seconds * weight * (evidence - bar)
        self._score_seconds = min(MOST_SECONDS, max(-DOUBT_SECONDS, score_seconds))
        self.is_voice = self._score_seconds > (0 if self.is_voice else SURE_SECONDS)
        self._lead = math.exp(-seconds / _LEAD_SECONDS) * self._lead + spoken - _SPEAKING_SHARE * all_spoken
        if self.is_voice and images.speech_probability > 0.5 and self._lead > 0:
            self.spoke_seconds = now_seconds
            if purity > _AUDIBLE_PURITY:
                self.audible_seconds = now_seconds


class SpeakerModel:
    """The embedding of all that a source has said alone."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self.others_before: dict[int, float] = {}
        """By key, how long each source had spoken when this one began."""
        self._vector = np.zeros(EMBEDDING_SIZE)

    @property
    def embedding(self) -> Embedding:
        return Embedding(self._vector, self.seconds)

    def hear(self, frame_embedding: FrameEmbedding) -> None:
        self._vector = self._vector + frame_embedding.vector
        self.seconds += frame_embedding.seconds

    def add(self, other: "SpeakerModel") -> None:
        self._vector = self._vector + other._vector
        self.seconds += other.seconds

    def take_over(self, earlier: "SpeakerModel") -> None:
        """Go on as an earlier voice that proved to be the same. That one starts afresh, for whoever sits there next."""
        self.add(earlier)
        self.others_before = earlier.others_before
        earlier.seconds, earlier.others_before, earlier._vector = 0.0, {}, np.zeros(EMBEDDING_SIZE)
