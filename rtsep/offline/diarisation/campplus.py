"""The segments' speaker embeddings by CAM++ (Wang and others 2023)."""

from collections import deque
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from rtsep.dsp.arrays import Float32
from rtsep.offline.diarisation.grid import FRAME_SAMPLES, RATE
from rtsep.offline.diarisation.segments import Segment
from rtsep.offline.diarisation.voices import Embeddings
from rtsep.offline.diarisation.windows import STEP_FRAMES, WINDOW_FRAMES, Window

EmbeddingModel = Callable[[Float32], Float32]
"""From (batch, frames, 80) of Kaldi's log mel bank, less its mean over time, to (batch, EMBEDDING_SIZE)."""
EMBEDDING_SIZE = 192
_BAND_COUNT = 80
_LEVEL_RMS = 0.05


def campplus_embeddings(windows: Iterable[Window], segments: Sequence[Segment], model: EmbeddingModel) -> Embeddings:
    """The segments are in order of time, and shorter than a window."""
    embeddings = np.zeros((len(segments), EMBEDDING_SIZE), np.float32)
    embedded = [index for index, segment in enumerate(segments) if not segment.is_covered]
    waiting = deque(embedded)
    recent, end_frame = np.zeros((0, FRAME_SAMPLES), np.float32), 0
    for window in windows:
        new = window.audio.reshape(-1, FRAME_SAMPLES)[end_frame - window.first_frame :]
        recent, end_frame = np.concatenate([recent, new])[-WINDOW_FRAMES - STEP_FRAMES :], end_frame + len(new)
        while waiting and segments[waiting[0]].end <= end_frame:
            index = waiting.popleft()
            embeddings[index] = model(log_mel_bank(recent[segments[index].frames - end_frame].ravel())[None])[0]
    return Embeddings(embeddings, np.array([0 if each.is_covered else each.seconds for each in segments]))


def log_mel_bank(audio: Float32) -> Float32:
    """(frames, 80) of audio (samples,) at `RATE`, less its mean over time."""
    import kaldi_native_fbank  # not every platform has it, and there the model is not loaded

    options = kaldi_native_fbank.FbankOptions()
    options.frame_opts.dither, options.mel_opts.num_bins = 0, _BAND_COUNT
    bank = kaldi_native_fbank.OnlineFbank(options)
    # Kaldi has a floor under each band, which a quiet recording would reach.
    bank.accept_waveform(RATE, audio * (_LEVEL_RMS / (audio.std() + 1e-20)))
    bank.input_finished()
    levels = np.array([bank.get_frame(frame) for frame in range(bank.num_frames_ready)], np.float32)
    return np.asarray(levels - levels.mean(axis=0))
