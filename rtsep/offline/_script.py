"""What a second pass is to do with each source, and the seating that acts that out."""

import bisect
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rtsep.dsp.arrays import Float32, Floats
from rtsep.offline._notes import Appearance, Notes
from rtsep.offline._people import Part, embedding_of_person, people_of
from rtsep.separation.nmf import learn_atoms
from rtsep.what.model import SEPARATION_ATOMS, SoundModel
from rtsep.what.voices import known_voice
from rtsep.who.manager import Round
from rtsep.who.source import ACTIVE_SECONDS, Source

LEAD_SECONDS, TURN_LEAD_SECONDS = 4.0, 1.0
"""A source is separated from this long before it was noticed: among others, and when it began a turn alone."""
_AMONG_OTHERS = 0.35
_TRACKING_LAG_SECONDS, _NAMING_LAG_SECONDS = 0.2, 2.0
_FIRST_FIX_SECONDS = 0.6
_VOICE_LAG_SECONDS, _HANDOVER_SECONDS = 0.1, 0.2
_FEWEST_SPECTRA = 60
_TURN_TAKING_SECONDS, _WORD_SECONDS, _VOICED_SHARE = 20.0, 0.5, 0.2


class Holder(NamedTuple):
    """Whose a source's sound is, from some time on."""

    seconds: float
    stream_id: int
    label: str | None = None
    """Of a taught voice."""
    atoms: Float32 | None = None


class Role(NamedTuple):
    notes: Notes
    holders: Sequence[Holder]
    """Empty if it never had a stream."""
    shares: Mapping[int, Floats]
    """If several people talk there: by stream, its part of the sound at each of `share_seconds`."""
    share_seconds: Floats

    def holder_at(self, seconds: float) -> Holder:
        return self.holders[max(0, bisect.bisect_right(self.holders, seconds, key=lambda holder: holder.seconds) - 1)]


def roles_of(sources: Sequence[Notes], known: Sequence[SoundModel], speakers: int | None) -> dict[int, Role]:
    """By the id that each source's stream has within the second pass. The holders have the ids that the user sees."""
    for notes in _hollow(sources):
        for appearance in notes.appearances:
            appearance.has_stream = False
    streamed = [notes for notes in sources if any(each.has_stream for each in notes.appearances)]
    voices = [notes for notes in streamed if _is_anyone(notes)]
    owners = people_of(voices, speakers)
    owners += [
        [Part(notes, np.zeros(0, np.int64), notes.source.voice.embedding)] for notes in streamed if notes not in voices
    ]
    owners.sort(key=lambda parts: min(_entrance(part) for part in parts))
    claims: dict[Notes, dict[int, Holder]] = {notes: {} for notes in sources}
    shares: dict[Notes, dict[int, Floats]] = {notes: {} for notes in sources}
    for stream_id, parts in enumerate(owners, 1):
        model = known_voice(embedding_of_person(parts), known) if parts[0].notes in voices else None
        for part in parts:
            holder = Holder(0.0, stream_id, model.label if model else None, _own_atoms(part))
            claims[part.notes] |= dict.fromkeys(part.pieces.tolist() or [-1], holder)
            if part.chances is not None:
                shares[part.notes][stream_id] = np.repeat(part.chances, 2)
    return {
        number: Role(notes, _holders(notes, claims[notes]), shares[notes], _edges_seconds(notes).ravel())
        for number, notes in enumerate(sources, 1)
    }


def _hollow(sources: Sequence[Notes]) -> list[Notes]:
    """Where people take turns, what sounds like a voice but never says a word of its own is a cough or a reflection."""
    if sum(notes.alone_seconds for notes in sources) < _TURN_TAKING_SECONDS:
        return []
    return [
        notes
        for notes in sources
        if notes.source.track
        and notes.source.key >= 0
        and notes.alone_seconds < _WORD_SECONDS
        and notes.voiced_notes > _VOICED_SHARE * notes.active_notes
        and not notes.has_a_name
    ]


def _is_anyone(notes: Notes) -> bool:
    """A stream that the user fixed stays as it is, and so does that of a taught sound with no direction."""
    if notes.is_placed:
        return notes.is_voice and notes.source.key >= 0
    return bool(notes.source.model and notes.source.model.is_class)


def _entrance(part: Part) -> tuple[float, int]:
    notes = part.notes
    is_first = not len(part.pieces) or part.pieces[0] == 0
    seconds = notes.appearances[0].states[0].seconds if is_first else notes.pieces[part.pieces[0]].start_seconds
    return seconds, notes.first_id or 0


def _own_atoms(part: Part) -> Float32 | None:
    """For the L1 code, from the moments in which the person spoke alone (Asari and others 2006, eq. 10)."""
    notes, own = part.notes, set(part.pieces.tolist())
    ends = [piece.end_seconds for piece in notes.pieces]
    rows = [row for seconds, row in notes.spectra if bisect.bisect_left(ends, seconds) in own]
    if len(rows) < _FEWEST_SPECTRA or not notes.is_placed:
        return None
    return learn_atoms(np.array(rows), SEPARATION_ATOMS, iterations=40)


def _holders(notes: Notes, by_piece: Mapping[int, Holder]) -> list[Holder]:
    holders, edges_seconds = list[Holder](), _edges_seconds(notes)
    for index in sorted(by_piece):
        if not holders:
            holders.append(by_piece[index])
        elif by_piece[index].stream_id != holders[-1].stream_id:
            holders.append(by_piece[index]._replace(seconds=edges_seconds.item(index, 0) - _HANDOVER_SECONDS / 2))
    return holders


def _edges_seconds(notes: Notes) -> Floats:
    """(pieces, 2): from when to when each one rules. A pause goes to the one before, but for the next one's run-up."""
    starts, ends = np.array([piece[:2] for piece in notes.pieces]).reshape(-1, 2).T - _VOICE_LAG_SECONDS
    borders = np.maximum((ends[:-1] + starts[1:]) / 2, starts[1:] - ACTIVE_SECONDS)
    firsts, lasts = np.append(starts[:1], borders), np.append(borders, ends[-1:])
    slack = np.minimum(_HANDOVER_SECONDS, lasts - firsts) / 2
    return np.column_stack([firsts + slack, lasts - slack])


class ScriptedSeating:
    """A `Seating` that goes by the roles, whatever is heard."""

    def __init__(self, roles: Mapping[int, Role]) -> None:
        self.same_as: Mapping[int, int] = {}
        self._roles = roles
        cues = [(number, each) for number, role in roles.items() for each in role.notes.appearances]
        self._coming = sorted(cues, key=lambda cue: -_start_seconds(cue[1]))
        self._playing: dict[int, tuple[Source, Appearance]] = {}

    def assign(self, heard: Round, /) -> tuple[list[Source], list[Source]]:
        now_seconds = heard.frame.seconds
        for number, (source, appearance) in list(self._playing.items()):
            source.open &= now_seconds <= appearance.end_seconds + ACTIVE_SECONDS
            if now_seconds > appearance.end_seconds + ACTIVE_SECONDS and not source.is_streaming:
                del self._playing[number]
        for place in range(len(self._coming) - 1, -1, -1):
            number, appearance = self._coming[place]
            if _start_seconds(appearance) > now_seconds:
                break
            if number not in self._playing:
                del self._coming[place]
                source = Source(number, None, None, number, appearance.has_stream, learned=appearance.learned)
                source.gain = float(source.open and now_seconds == 0)
                self._playing[number] = source, appearance
        for number, (source, appearance) in self._playing.items():
            _direct(source, self._roles[number], appearance, now_seconds)
        sources = [source for source, _ in self._playing.values()]
        placed = [source for source in sources if self._roles[source.key].notes.is_placed]
        return placed, [source for source in sources if source not in placed]


def _start_seconds(appearance: Appearance) -> float:
    return appearance.states[0].seconds - (LEAD_SECONDS if appearance.overlap > _AMONG_OTHERS else TURN_LEAD_SECONDS)


def _direct(source: Source, role: Role, appearance: Appearance, now_seconds: float) -> None:
    noticed_seconds, soon_seconds = appearance.states[0].seconds, now_seconds + _TRACKING_LAG_SECONDS
    source.azimuth_deg = appearance.state_at(max(soon_seconds, noticed_seconds + _FIRST_FIX_SECONDS)).azimuth_deg
    source.expected = appearance.state_at(max(now_seconds, noticed_seconds) + _NAMING_LAG_SECONDS).model
    if role.notes.is_placed:
        source.speech_score.settle(is_voice=role.notes.is_voice)
        if source.expected and source.expected.is_class and not role.notes.is_voice:
            source.expected = None
    source.model = source.model or source.expected
    source.own_atoms = role.holder_at(now_seconds).atoms if role.holders else None
    rests = role.notes.rests
    place = bisect.bisect_right(rests, now_seconds, key=lambda set_inactive: set_inactive[0])
    source.set_inactive(place > 0 and now_seconds < rests[place - 1][1] and now_seconds > noticed_seconds)
    # A state stays active for a while after its sound.
    sounds = all(appearance.state_at(seconds).active for seconds in (soon_seconds, now_seconds + ACTIVE_SECONDS))
    if sounds and soon_seconds >= noticed_seconds:
        source.heard_seconds = now_seconds
