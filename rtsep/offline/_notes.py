"""What a first pass notes of each source. It grows only with the talk: some 2 MB for an hour of it."""

import bisect
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rtsep.dsp.arrays import Float32, Floats
from rtsep.offline.turns import Piece, add_utterance
from rtsep.separation.nmf import ATOM_FREQUENCIES_HZ
from rtsep.separation.separator import Separator
from rtsep.what.model import SoundModel
from rtsep.who.manager import Assignment, Round
from rtsep.who.source import Source

WAKING_SECONDS, TAIL_SECONDS, SHORTEST_REST_SECONDS = 0.3, 0.4, 0.6
_GAP_SECONDS = 4.0
_LEARNING_SECONDS = 12.0
_STILL_DEG, _NOTED_DEG = 10.0, 1.0
_ROUNDS_PER_NOTE = 4
_MOST_SPECTRA = 300


class State(NamedTuple):
    seconds: float
    azimuth_deg: float | None
    model: SoundModel | None
    active: bool


@dataclass
class Appearance:
    """A stretch in which a source was there, with a stream or without."""

    has_stream: bool
    end_seconds: float
    states: list[State] = field(default_factory=list)
    """Only the changes."""
    learned: Float32 | None = None
    overlap: float = 0.0
    """As `Source` has it, after its first seconds."""

    def state_at(self, seconds: float) -> State:
        return self.states[max(0, bisect.bisect_right(self.states, seconds, key=lambda state: state.seconds) - 1)]


@dataclass(eq=False)
class Notes:
    source: Source
    is_placed: bool
    first_id: int | None = None
    """Its stream in the first pass."""
    appearances: list[Appearance] = field(default_factory=list)
    rests: list[list[float]] = field(default_factory=list)
    """From when to when it is known to be silent."""
    pieces: list[Piece] = field(default_factory=list)
    """Of what it said alone."""
    spectra: list[tuple[float, Float32]] = field(default_factory=list)
    """Magnitudes on the atoms' grid from all through that, with their times."""
    active_notes: int = 0
    voiced_notes: int = 0
    sounded_seconds: float = 0.0
    offered_spectra: int = 0
    spectrum_stride: int = 2

    @property
    def is_voice(self) -> bool:
        return self.voiced_notes > self.active_notes / 2

    @property
    def alone_seconds(self) -> float:
        return sum(piece.seconds for piece in self.pieces)

    @property
    def has_a_name(self) -> bool:
        """Other than `speech`."""
        return any(state.model and not state.model.is_class for each in self.appearances for state in each.states)

    def absorb(self, other: "Notes") -> None:
        """Take in the notes of another track of the same source."""
        self.appearances = _joined(self.appearances + other.appearances)
        self.pieces = sorted(self.pieces + other.pieces, key=lambda piece: piece.start_seconds)
        self.spectra += other.spectra
        self.active_notes += other.active_notes
        self.voiced_notes += other.voiced_notes
        for each in other.appearances:
            self.rests = [
                set_inactive
                for set_inactive in self.rests
                if set_inactive[1] < each.states[0].seconds or set_inactive[0] > each.end_seconds
            ]


class NotingSeating:
    """A `Seating` that lets another decide, and writes down what comes of it."""

    def __init__(self, assignment: Assignment, frequencies_hz: Floats) -> None:
        self.separator: Separator | None = None
        self._assignment, self._frequencies_hz = assignment, frequencies_hz
        self._notes: dict[Source, Notes] = {}
        self._rounds = 0

    @property
    def same_as(self) -> Mapping[int, int]:
        return self._assignment.same_as

    def assign(self, heard: Round, /) -> tuple[list[Source], list[Source]]:
        placed, named = self._assignment.assign(heard)
        now_seconds = heard.frame.seconds
        if heard.frame_embedding and heard.speaker in self._notes:
            add_utterance(self._notes[heard.speaker].pieces, heard.frame_embedding, now_seconds)
            self._sample(self._notes[heard.speaker], heard.frame.spectrum, now_seconds)
        if self._rounds % _ROUNDS_PER_NOTE == 0:
            voices = [source for source in placed if source.track and source.is_voice]
            leader = max(voices, key=lambda source: source.track.active_seconds if source.track else 0, default=None)
            for source in placed + named:
                notes = self._notes.setdefault(source, Notes(source, source in placed))
                self._note(notes, now_seconds)
                _note_rests(notes, source is leader, now_seconds)
        self._rounds += 1
        return placed, named

    def notes(self) -> list[Notes]:
        """Once the pass is over: one for each source, in the order in which they came."""
        by_key = {notes.source.key: notes for notes in self._notes.values() if notes.is_placed}
        kept = []
        for notes in self._notes.values():
            target = notes
            while target.source.same_as_key in by_key:
                target = by_key[target.source.same_as_key]
            target.absorb(notes) if target is not notes else kept.append(notes)
        return kept

    def _note(self, notes: Notes, now_seconds: float) -> None:
        source, latest = notes.source, notes.appearances[-1] if notes.appearances else None
        has_stream = source.stream_id is not None and source.is_streaming
        notes.first_id = notes.first_id or source.stream_id
        # One that ends by losing its stream is over; one that gains a stream has had it all along.
        if latest is None or now_seconds - latest.end_seconds > _GAP_SECONDS or latest.has_stream > has_stream:
            notes.appearances.append(latest := Appearance(has_stream, now_seconds))
        latest.has_stream, latest.end_seconds = has_stream, now_seconds
        state = State(now_seconds, source.azimuth_deg, source.model, source.is_sounding(now_seconds))
        if (
            not latest.states
            or _moved_deg(state, latest.states[-1]) >= _NOTED_DEG
            or state[2:] != latest.states[-1][2:]
        ):
            latest.states.append(state)
        notes.active_notes += state.active
        notes.voiced_notes += state.active and source.is_voice
        first = latest.states[0]
        if now_seconds - first.seconds < _GAP_SECONDS:
            latest.overlap = source.overlap
        is_learning = now_seconds - first.seconds < _LEARNING_SECONDS and _moved_deg(state, first) < _STILL_DEG
        if self.separator and notes.is_placed and is_learning and source.is_separated:
            learned = self.separator.learned(source.key)
            latest.learned = latest.learned if learned is None else learned
            for earlier in notes.appearances[1:-1]:  # they are large, and the separator remembers for itself
                earlier.learned = None

    def _sample(self, notes: Notes, spectrum: Float32, now_seconds: float) -> None:
        notes.offered_spectra += 1
        if notes.offered_spectra % notes.spectrum_stride == 0:
            magnitudes = np.sqrt(np.sum(spectrum**2, axis=0))
            on_grid = np.interp(ATOM_FREQUENCIES_HZ, self._frequencies_hz, magnitudes, right=0)
            notes.spectra.append((now_seconds, on_grid.astype(np.float32)))
            if len(notes.spectra) > _MOST_SPECTRA:
                notes.spectra, notes.spectrum_stride = notes.spectra[::2], 2 * notes.spectrum_stride


def _note_rests(notes: Notes, is_leader: bool, now_seconds: float) -> None:
    """Live, a rest begins and ends late. With hindsight it begins after the last sound, and ends before the next."""
    source, rests = notes.source, notes.rests
    is_inactive = bool(rests) and rests[-1][1] == math.inf
    if source.is_inactive and not is_inactive:
        spare_seconds = (now_seconds - notes.sounded_seconds - TAIL_SECONDS) * min(1.0, 2 * source.overlap) ** 2
        rests.append([notes.sounded_seconds + TAIL_SECONDS + max(0.0, spare_seconds), math.inf])
    elif is_inactive and not source.is_inactive:
        rests[-1][1] = now_seconds - WAKING_SECONDS
        if rests[-1][1] - rests[-1][0] < SHORTEST_REST_SECONDS:
            rests.pop()
    if source.track:
        own_seconds = (
            source.speech_score.spoke_seconds if is_leader else -math.inf if source.is_voice else source.loud_seconds
        )
        notes.sounded_seconds = max(notes.sounded_seconds, source.track.active_seconds, own_seconds)


def _joined(appearances: list[Appearance]) -> list[Appearance]:
    joined: list[Appearance] = []
    for each in sorted(appearances, key=lambda appearance: appearance.states[0].seconds):
        if joined and each.states[0].seconds < (last := joined[-1]).end_seconds + _GAP_SECONDS:
            states = [*last.states, *(state for state in each.states if state.active)]
            last.states = sorted(states, key=lambda state: state.seconds)
            last.has_stream, last.end_seconds = (
                last.has_stream or each.has_stream,
                max(last.end_seconds, each.end_seconds),
            )
        else:
            joined.append(each)
    return joined


def _moved_deg(new: State, old: State) -> float:
    return math.fabs((new.azimuth_deg or 0.0) - (old.azimuth_deg or 0.0))
