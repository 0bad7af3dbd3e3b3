import itertools
from pathlib import Path

import numpy as np
import pytest

from benchmarks.scenes import Part, build_scene
from rtsep.speech.embedding import SpeakerEmbedder, frame_embeddings
from rtsep.speech.similarity import Embedding, cosine_similarity, same_speaker_llr


def embedding_of(audio):
    heard = [frame_embedding for _, frame_embedding in frame_embeddings(audio, 16000)]
    return Embedding(sum(each.vector for each in heard), sum(each.seconds for each in heard))


@pytest.mark.parametrize("network", ["embedding", "phrase_embedding"])
def test_the_streaming_code_gives_what_the_trained_model_gave(network):
    twin, embedder = np.load(Path(__file__).parents[1] / f"fixtures/{network}-twin.npz"), SpeakerEmbedder(network)
    vectors = [embedder.vector(power) for power in twin["powers"]]
    np.testing.assert_allclose(np.mean(vectors[-8:], axis=0), twin["mean"], atol=0.005 * np.abs(twin["mean"]).max())


def test_a_voice_is_likest_to_itself_in_another_seat_with_other_words():
    names = ("voice-en", "voice-it", "voice-ru")
    early, late = (
        [embedding_of(build_scene([Part(name, deg)], 10, start_seconds=start).mixture) for name in names]
        for deg, start in ((40, 0), (-20, 50))
    )
    llr = np.reshape([same_speaker_llr(*pair) for pair in itertools.product(early, late)], (3, 3))
    assert llr.diagonal().min() > 0
    assert llr.argmax(axis=1).tolist() == [0, 1, 2]


def test_the_level_is_of_no_account():
    audio = build_scene([Part("voice-fr", 0)], 3).mixture
    assert cosine_similarity(embedding_of(audio).vector, embedding_of(audio / 1000).vector) > 0.999
