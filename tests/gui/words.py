"""Words for the made-up output folder."""

import numpy as np

from rtsep.corrections.corrected import Corrected, Transcribed
from rtsep.corrections.result import read_result
from rtsep.corrections.saving import save_corrected
from rtsep.results.transcript import Transcript, Word, in_order


def spoken(stream_id, start, end, text, *, attached=False):
    times = np.linspace(start, end, len(text.split()) + 1).round(4).tolist()
    return [Word(*times[n : n + 2], word, stream_id, attached=attached) for n, word in enumerate(text.split())]


SPOKEN = [
    *spoken(1, 0.5, 3, "Welcome to the café, everyone."),
    *spoken(2, 3.5, 5.5, "What <b>costs</b> so much? 😀 Coffee?"),
    *spoken(3, 6, 7.5, "Not the tea."),
    *spoken(1, 8, 11.5, "The cafe sells both, at a fair price."),
]


def transcript_of(words):
    return Transcript(language="en", model="tiny", words=in_order(words))


def add_words(folder, words):
    save_corrected(Corrected.of(read_result(folder)).after(Transcribed(transcript_of(words))), folder)
