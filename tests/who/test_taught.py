import numpy as np

from rtsep.speech.embedding import EMBEDDING_SIZE, FrameEmbedding
from rtsep.speech.similarity import Embedding
from rtsep.what.model import SoundModel
from rtsep.who._taught import TurnRecogniser

MINE = np.eye(EMBEDDING_SIZE, dtype=np.float32)[0]
ME = SoundModel("Me", MINE[None], MINE[None], speaker_embedding=Embedding(MINE, 20.0))
ROUND_SECONDS = 0.025


def after(*turns):
    """Who has the turn, and who may have it, after (vector or None, seconds) of each."""
    recogniser = TurnRecogniser()
    rounds = [vector for vector, seconds in turns for _ in range(round(seconds / ROUND_SECONDS))]
    for index, vector in enumerate(rounds):
        recogniser.hear(None if vector is None else FrameEmbedding(vector, ROUND_SECONDS), [ME], index * ROUND_SECONDS)
    return recogniser.speaker, recogniser.possible_voices([ME])


def test_a_turn_is_kept_until_its_voice_rules_me_out():
    assert after((-MINE, 0.5)) == (None, ("Me",))
    assert after((-MINE, 1.5)) == (None, ())
    assert after((MINE, 3)) == (ME, ("Me",))
    assert after((MINE, 3), (-MINE, 3)) == (None, ())


def test_i_am_kept_at_once_after_a_pause_and_soon_if_i_cut_in():
    assert after((-MINE, 3), (None, 0.5)) == (None, ("Me",))
    assert after((-MINE, 3), (MINE, 0.6)) == (None, ("Me",))
