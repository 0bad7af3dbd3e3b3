"""Each speaker's own atoms for the L1 code, from moments in which they talk alone (Asari and others 2006, eq. 10)."""

import numpy as np

from rtsep.dsp.arrays import Float32, Floats
from rtsep.dsp.stft import Transform
from rtsep.offline._activity import united
from rtsep.offline._schedule import Schedule
from rtsep.offline.audio_input import AudioInput
from rtsep.separation.nmf import ATOM_FREQUENCIES_HZ, learn_atoms
from rtsep.what.model import SEPARATION_ATOMS

_STEP_SECONDS, _LATENCY_SECONDS = 0.048, 0.016
_MOST_SPECTRA, _FEWEST_SPECTRA = 400, 60
_PAUSE_RATIO = 0.02
"""A moment with less than this of the speaker's mean power is a pause."""


def speaker_atoms(audio: AudioInput, schedule: Schedule) -> dict[int, Float32]:
    """By stream id, (SEPARATION_ATOMS, 513), for those who have a direction and say enough."""
    moments = _lone_moments(schedule)
    due = sorted((round(seconds * audio.sample_rate), key) for key, own in moments.items() for seconds in own)
    spectra = _spectra_at(audio, [frame for frame, _ in due])
    keys = np.array([key for _, key in due[: len(spectra)]])
    atoms = {}
    for stream_id in np.unique(keys).tolist():
        own = spectra[keys == stream_id]
        powers = np.square(own, dtype=np.float64).sum(axis=1)
        spoken = own[powers > _PAUSE_RATIO * powers.mean()]
        if len(spoken) >= _FEWEST_SPECTRA:
            atoms[stream_id] = learn_atoms(spoken / spoken.max(), SEPARATION_ATOMS, iterations=40)
    return atoms


def _lone_moments(schedule: Schedule) -> dict[int, Floats]:
    """By stream id, times from all through a speaker's turns at which no other voice sounds."""
    own: dict[int, list[tuple[float, float]]] = {}
    for key, plan in schedule.items():
        if plan.trajectory and plan.is_voice and not plan.holds_speakers:
            own[-key] = plan.active.tolist()
        for stream_id, share in plan.shares.items():
            if plan.trajectory and share.turns is not None:
                own.setdefault(stream_id, []).extend(share.turns.tolist())
    moments = {}
    for stream_id in (key for key in own if key > 0):
        seconds = np.concatenate([[], *(np.arange(start, end, _STEP_SECONDS) for start, end in own[stream_id])])
        rivals = united(span for key, spans in own.items() if key != stream_id for span in spans)
        alone = seconds[rivals.reshape(-1).searchsorted(seconds) % 2 == 0]
        if len(alone) >= _FEWEST_SPECTRA:
            moments[stream_id] = alone[:: -(-len(alone) // _MOST_SPECTRA)]
    return moments


def _spectra_at(audio: AudioInput, end_frames: list[int]) -> Float32:
    """Magnitudes (count, 513) of the engine's frames that end there, for as many as lie within the input."""
    transform, rows = Transform(audio.sample_rate, _LATENCY_SECONDS), list[Floats]()
    past, start_frame = np.zeros((2, transform.size), np.float32), 0
    for block in audio.blocks() if end_frames else ():
        usable = np.where(np.abs(block) < 1e12, block, 0)
        past = np.concatenate([past[:, -transform.size :], usable[:, [0, -1]].T], axis=1)
        while len(rows) < len(end_frames) and (end := max(0, end_frames[len(rows)] - start_frame)) <= len(block):
            window = past[:, end : end + transform.size]
            magnitudes = np.linalg.norm(transform.analyse(window - window.mean(axis=1, keepdims=True)), axis=0)
            rows.append(np.interp(ATOM_FREQUENCIES_HZ, transform.frequencies_hz, magnitudes, right=0))
        start_frame += len(block)
    return np.array(rows, np.float32)
