import itertools
import json
import re
from pathlib import Path

import av
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtsep import InputError, Stream
from rtsep.results._subtitles import cues_of
from rtsep.results.transcript import Transcript, Word, in_order, retyped, text_of
from rtsep.results.transcript_files import quote, stored_transcript, transcript_files
from rtsep.results.transcript_turns import turns_of


def said(text, stream=1, start=0.0, seconds=0.3):
    return [
        Word(round(start + k * seconds, 3), round(start + (k + 1) * seconds, 3), word, stream)
        for k, word in enumerate(text.split())
    ]


def person(stream_id, name=None, same_as=None):
    return Stream(
        id=stream_id, azimuth=0, label="speech", start=0, end=1, active=(), name=name, same_as=same_as, is_person=True
    )


PEOPLE = [person(1, "Host"), person(2, "Guest"), person(3)]


def files_of(words, people=PEOPLE):
    return transcript_files(Transcript(language="en", model="tiny", words=in_order(words)), people)


def subtitles(words):
    return [[line.text for line in cue.lines] for cue in cues_of(turns_of(in_order(words), PEOPLE))]


def test_an_interruption_follows_the_sentence_that_it_fell_into():
    words = said("We went there in May. It rained. A lot.") + said("Oh, really?", 2, 0.5)
    assert files_of(words)["transcript.txt"] == (
        "[0:00] Host:\nWe went there in May.\n\n[0:00] Guest:\nOh, really?\n\n[0:01] Host:\nIt rained. A lot.\n"
    )


def test_turns_are_by_person_and_leave_out_the_background_and_deleted_words():
    people = [person(1, "Host"), person(2, "Host"), person(3, same_as=1)]
    words = [*said("one"), Word(0.3, 0.4, "", 1, edited=True), *said("two", 3, 0.5), *said("hum", 0, 1)]
    turns = turns_of([*words, *said("three", 2, 62)], people)
    assert list(map(quote, turns)) == ["“one two” (Host 1, 0:00)", "“three” (Host 2, 1:02)"]


def test_what_is_written_is_read_back():
    words = (Word(0, 1, "שלום", 1, edited=True), Word(1, 2, "好", 2, attached=True), Word(2, 3, '"\\', 0))
    assert stored_transcript(Path("t"), files_of(words)["transcript.json"].encode()).words == words
    assert json.loads(files_of([])["transcript.json"]) == {"format": 1, "language": "en", "model": "tiny", "words": []}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("{", "["), "not JSON"),
        (('"format": 1', '"format": 2'), "newer rtsep"),
        (('"start": 0.0', '"start": NaN'), "damaged at line 6, in words.0.start"),
        (('"start": 0.0', '"start": 5'), "ends before it starts"),
    ],
)
def test_a_damaged_transcript_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        stored_transcript(Path("t"), files_of(said("a"))["transcript.json"].replace(*change).encode())


def test_retyping_marks_only_what_changed_and_keeps_the_times():
    words = said("we wreck a nice beach um today", seconds=1)
    assert [(w.start, w.end, w.text, w.edited) for w in retyped(words, "So we recognise beach\ntoday")] == [
        (0, 0, "So", True),
        (0, 1, "we", False),
        (1, 4, "recognise", True),
        (4, 5, "beach", False),
        (5, 6, "", True),
        (6, 7, "today", False),
    ]


@given(st.text("ab 你好。", max_size=12), st.text("ab 你好。「", max_size=12))
def test_retyped_words_read_as_they_were_typed(first, second):
    words = retyped(retyped(said("a b a"), first), second)
    assert text_of(words) == " ".join(second.split())
    assert all(0 <= word.start <= word.end <= 0.9 for word in words)


def test_subtitles_are_cut_where_the_language_pauses():
    text = (
        "When the river rose in the spring of that year, we carried everything to the top of the house. Nobody slept."
    )
    assert subtitles(said(text)) == [
        ["Host: When the river rose", "in the spring of that year,"],
        ["we carried everything to the top", "of the house. Nobody slept."],
    ]


def test_two_who_talk_at_once_share_a_cue():
    words = said("I never said that.") + said("You did!", 2, 0.4) + said("Well, perhaps.", 1, 4)
    assert subtitles(words) == [["Host: I never said that.", "Guest: You did!"], ["Host: Well, perhaps."]]


def test_chinese_has_no_spaces_and_short_lines():
    words = [Word(k / 5, (k + 1) / 5, char, 1, attached=True) for k, char in enumerate("我们今天去北京看朋友。" * 6)]
    lines = list(itertools.chain(*subtitles(words)))
    assert "".join(lines) == "Host: " + "我们今天去北京看朋友。" * 6
    assert max(len(line.removeprefix("Host: ")) for line in lines) <= 16


@given(st.lists(st.tuples(st.integers(1, 3), st.floats(0, 3), st.integers(1, 40)), max_size=8))
def test_cues_hold_each_word_once_and_never_overlap(remarks):
    words, ends, numbers = [], {1: 0, 2: 0, 3: 0}, itertools.count()
    for stream, pause, count in remarks:
        words += said(" ".join(f"w{next(numbers)}" for _ in range(count)), stream, ends[stream] + pause)
        ends[stream] = words[-1].end
    cues = cues_of(turns_of(in_order(words), PEOPLE))
    texts = [line.text for cue in cues for line in cue.lines]
    assert sorted(re.findall(r"w\d+", " ".join(texts))) == sorted(word.text for word in words)
    assert all(len(text) <= 42 for text in texts)
    assert all(len(cue.lines) <= 2 and 0 < cue.end - cue.start < 7.001 for cue in cues)
    assert all(first.end < second.start for first, second in itertools.pairwise(cues))


@pytest.mark.parametrize("name", ["transcript.srt", "transcript.vtt"])
def test_a_player_shows_markup_as_text(tmp_path, name):
    words = said("a --> b &amp; <i>c</i>") + said("next", start=5)
    (tmp_path / name).write_text(files_of(words, [person(1, "<b>R&D")])[name], encoding="utf-8")
    with av.open(tmp_path / name) as container:
        shown = [each.ass.decode().split(",", 8)[-1] for packet in container.demux() for each in packet.decode()]
    assert [text.replace("\u2060", "") for text in shown] == ["<b>R&D: a --> b &amp; <i>c</i>", "next"]
