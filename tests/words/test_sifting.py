"""What is done with Whisper's words: their times, its inventions, and leaks."""

import numpy as np
import pytest

from rtsep.corrections.corrected import Corrected
from rtsep.corrections.result import read_result
from rtsep.results.transcript import Word, in_order, text_of
from rtsep.words._inventions import skipped, without_inventions
from rtsep.words._windows import Window, windows_of
from tests.words.spoken import clip, folder_of, track


def spoken(text, start=0.0, each_seconds=0.3, stream_id=1):
    return [
        Word(start + number * each_seconds, start + (number + 1) * each_seconds, word, stream_id)
        for number, word in enumerate(text.split())
    ]


@pytest.mark.parametrize(
    ("words", "kept"),
    [
        (spoken("So. " + "I will call you back. " * 6 + "I will"), "So. I will call you back."),
        (spoken("the " * 40), "the"),
        (spoken("See you soon.") + spoken("See you soon.", 0.9, 0.06), "See you soon."),
        (spoken("Bye.") + spoken("Thanks for watching!", 0.3, 0.0), "Bye."),
        (spoken(". ..."), ""),
    ],
)
def test_loops_and_words_that_take_no_time_are_dropped(words, kept):
    assert text_of(without_inventions(words)) == kept


@pytest.mark.parametrize("text", ["No, no, no, no.", "It is late. It is late.", "Call 0 0 0 0 0 1"])
def test_what_people_do_repeat_is_kept(text):
    assert text_of(without_inventions(spoken(text))) == text


def test_a_sentence_that_whisper_jumped_over_is_found():
    assert skipped(((0, 10), (20, 22)), spoken("a b c d", 0, 0.5) + spoken("e f", 8, 1)) == ((2, 8),)


def test_a_long_speech_is_cut_at_its_pauses_and_none_of_it_is_lost():
    powers = np.ones(1000, np.float32)
    powers[[*range(200, 203), *range(450, 453)]] = 0
    windows = windows_of(1, ((0, 70), (80, 82), (90, 92)), powers)
    assert [np.ravel(window.pieces).tolist() for window in windows] == [
        pytest.approx(edges) for edges in ([0, 20.15], [20.15, 45.15], [45.15, 70, 80, 82, 90, 92])
    ]


def test_a_word_that_took_in_the_pause_at_a_joint_goes_to_the_later_turn():
    words = Window(1, ((10, 13), (50, 52))).placed([Word(1.5, 2, "and", 1), Word(2, 3.5, "then", 1)])
    assert [(word.start, word.end) for word in words] == [(11.5, 12), (50, 50.5)]


@pytest.mark.parametrize(
    ("leak_gain", "own_gain", "heard", "is_kept"),
    [
        (0.7, 0, "yes I do", False),
        (0.03, 0, "guess hi to", False),
        (0, 0.7, "yes I do", True),
        (0, 0.2, "oh no no", True),
    ],
    ids=["the same sound", "a trace that is misheard", "two who say the same", "a quieter interruption"],
)
def test_only_a_leak_is_taken_from_the_weaker_stream(tmp_path, leak_gain, own_gain, heard, is_kept):
    pytest.importorskip("faster_whisper")
    from rtsep.words._leaks import without_leaks

    first = track(8, (0, clip("voice-reader", 3)))
    second = leak_gain * first + track(8, (0, own_gain * clip("voice-en", 3)), (5, clip("voice-en", 3)))
    corrected = Corrected.of(read_result(folder_of(tmp_path / "out", (first, [[0, 3]]), (second, [[0, 3], [5, 8]]))))
    sure, doubtful = spoken("yes I do", 1) + spoken("and this is mine", 5.5, 0.4, 2), spoken(heard, 1, stream_id=2)
    kept = without_leaks(in_order(sure + doubtful), corrected, corrected.powers())
    assert set(kept) == set(sure + doubtful * is_kept)
