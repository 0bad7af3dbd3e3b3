"""The separator, told the truth. What a meeting then still lacks is the separator's error, and not the diariser's."""

import rtsep
from rtsep.dsp.arrays import Float32
from rtsep.engine.engine import known_models
from rtsep.offline.audio_input import AudioInput
from rtsep.offline.diarisation.result import Diarisation, Speaker, Turn
from rtsep.offline.pipeline import separate
from rtsep.runs.separate import separation_of
from rtsep.simulation.meeting import Meeting


def separated_by(diarisation: Diarisation, mixture: Float32, rate: int, settings: rtsep.Settings) -> rtsep.Separation:
    """`mixture` is (frames, channels)."""
    engine = rtsep.Engine(rate, settings, channel_count=mixture.shape[1])
    audio = AudioInput(rate, mixture.shape[1], lambda: [mixture])
    return separation_of(engine, list(separate(audio, diarisation, settings, known_models(engine))))


def separated_by_truth(meeting: Meeting) -> rtsep.Separation:
    """It is told the turns, the seats and the rig, but not how anyone leans, nor of the sounds that are not talk."""
    speakers = tuple(
        Speaker(tuple(Turn(start, end, _seat_deg(meeting, who, start)) for who, start, end in own))
        for person in range(len(meeting.images))
        if (own := [turn for turn in meeting.turns if turn.person == person])
    )
    settings = rtsep.Settings(rig=meeting.room.rig)
    return separated_by(Diarisation(speakers), meeting.mixture, meeting.sample_rate, settings)


def _seat_deg(meeting: Meeting, person: int, start_seconds: float) -> float | None:
    if meeting.mixture.shape[1] == 1:
        return None
    if person == 0 and meeting.move and start_seconds > meeting.move[0]:
        return meeting.move[1]
    return meeting.azimuths_deg[person]
