"""`rtsep export`, and its projects as their editors read them."""

import json
import re

import docx
import pytest
import soundfile

from rtsep.corrections.corrected import Corrected, Rename, Transcribed
from rtsep.corrections.result import read_result
from rtsep.corrections.saving import save_corrected
from rtsep.results.transcript import Transcript, Word
from tests.corrections.made_up import RATE, write_folder

WORDS = (
    *(Word(0.5, 1.5, "Who", 1), Word(1.5, 3.0, "pays?", 1)),
    *(Word(3.5, 4.5, '"I', 2), Word(4.5, 5.5, "won't\" <b>`&", 2)),
    *(Word(8.0, 9.0, "שלום", 1), Word(9.0, 11.5, "לכם", 1)),
)


@pytest.fixture
def folder(tmp_path):
    return write_folder(tmp_path / "out", time_reference=3600 * RATE)


@pytest.fixture
def interview(folder):
    corrected = Corrected.of(read_result(folder)).after(Rename(1, 'Zoë "Z" #1')).after(Rename(2, "Bo"))
    save_corrected(corrected.after(Transcribed(Transcript(language="en", model="tiny", words=WORDS))), folder)
    return folder


def reaper_chunk(lines):
    """As Reaper reads it: a word ends at a space or at the quote that opened it, and nothing is escaped."""
    found = []
    for line in lines:
        words = ["".join(groups) for groups in re.findall(r""""([^"]*)"|'([^']*)'|`([^`]*)`|(\S+)""", line)]
        if words == [">"]:
            return found
        found.append([words[0][1:], *words[1:], reaper_chunk(lines)] if words[0].startswith("<") else words)
    return found


def each(chunk, key):
    return [entry[1:] for entry in chunk if entry[0] == key]


def test_the_reaper_project_has_a_named_track_for_each_file_and_the_turns(cli, interview, tmp_path):
    assert cli("export", interview, "-o", tmp_path / "x")[0] == 0
    ((kind, *_, project),) = reaper_chunk(iter((tmp_path / "x/a meeting.rpp").read_text("utf-8").splitlines()))
    assert (kind, each(project, "PROJOFFS")[0][0]) == ("REAPER_PROJECT", "3600.000000")
    tracks = [track for (track,) in each(project, "TRACK")]
    assert [each(track, "NAME") for track in tracks] == [[['Zoë "Z" #1']], [["Bo"]], [["Speaker 3"]], [["telephone"]]]
    for track in tracks:
        ((item,),) = each(track, "ITEM")
        ((source_kind, source),) = each(item, "SOURCE")
        info = soundfile.info(tmp_path / "x" / each(source, "FILE")[0][0])
        assert (source_kind, info.subtype, info.duration) == ("WAVE", "PCM_24", float(each(item, "LENGTH")[0][0]))
    assert [marker[:4] for marker in each(project, "MARKER")] == [
        ["1", "0.500", 'Zoë "Z" #1: Who pays?', "0"],
        ["2", "3.500", "Bo: \"I won't\" <b>'&", "0"],
        ["3", "6.000", "Speaker 3", "0"],
        ["4", "8.000", 'Zoë "Z" #1: שלום לכם', "0"],
    ]


def test_audacity_finds_each_file_of_its_list_even_in_a_second_export(cli, interview, tmp_path):
    for _ in range(2):
        cli("export", interview, "-o", tmp_path / "x", "--streams", "people", "--format", "flac")
    content = (tmp_path / "x/a meeting (2).lof").read_bytes()
    assert content[:1024].isascii()  # ImportLOF.cpp took anything else for a binary file
    assert b"file" in content[:1023]  # and now looks for this
    names = [line.split('"')[1] for line in content.decode().splitlines() if line.split(" ")[0] == "file"]
    assert names == ["Zoë _Z_ #1 (2).flac", "Bo (2).flac", "Speaker 3 (2).flac"]
    assert all((tmp_path / "x" / name).is_file() for name in names)
    labels = (tmp_path / "x/a meeting labels (2).txt").read_text("utf-8").splitlines()
    assert labels[1].split("\t") == ["3.500", "5.500", 'Bo: "I won\'t" <b>`&']


def test_the_word_document_has_the_turns_as_text_and_sets_hebrew_from_the_right(cli, interview, tmp_path):
    cli("export", interview, "-o", tmp_path / "x", "--format", "none", "--transcript", "docx")
    (path,) = (tmp_path / "x").iterdir()
    paragraphs = docx.Document(path).paragraphs
    assert [paragraph.text for paragraph in paragraphs[3:]] == [
        "Bo  0:03",
        '"I won\'t" <b>`&',
        'Zoë "Z" #1  0:08',
        "שלום לכם",
    ]
    assert [bool(paragraph.runs[0].font.rtl) for paragraph in paragraphs[2::2]] == [False, False, True]


def test_an_excerpt_has_only_its_own_words_timed_from_its_start(cli, interview):
    options = "--streams", "bo, 3", "--mix", "--from", "3", "--to", "0:07,5", "--format", "MP3", "--mono"
    status, output, _ = cli("export", interview, *options, "--loudness", "−16 LUFS", "--projects", "none")
    assert (status, output.splitlines()[1].strip()) == (0, "Bo + Speaker 3 0.03-0.08.mp3")
    words = json.loads((interview / "export/a meeting 0.03-0.08.json").read_text("utf-8"))["words"]
    assert [(word["start"], word["stream"]) for word in words] == [(0.5, 2), (1.5, 2)]
    assert "00:00:00,500 -->" in (interview / "export/a meeting 0.03-0.08.srt").read_text("utf-8")


def test_a_folder_without_words_still_gets_its_projects(cli, folder):
    assert cli("export", folder)[0] == 0
    suffixes = sorted(path.suffix for path in (folder / "export").iterdir())
    assert suffixes == [".lof", ".rpp", ".txt", *[".wav"] * 4]
    assert (folder / "export/a meeting labels.txt").read_text().startswith("0.500\t3.000\tSpeaker 1\n")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--format", "flak"), "did you mean 'flac'"),
        (("--streams", "9"), "--streams takes no '9'"),
        (("--transcript", "srt"), "transcribe it first"),
        (("--format", "none"), "nothing to export"),
        (("--loudness", "16"), "from -70 to -5 LUFS"),
        (("--from", "1:00"), "outside the recording"),
        (("--to", "-3"), "give a time"),
    ],
)
def test_a_wrong_option_is_named_and_nothing_is_written(cli, folder, options, cause):
    status, _, errors = cli("export", folder, *options)
    assert (status, cause in errors, (folder / "export").exists()) == (2, True, False)
