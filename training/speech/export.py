"""Writes the speech network's file, and what the trained model makes of the demo, for a test of its twin."""

from pathlib import Path

import numpy as np
import soundfile
import soxr
import torch

from training.audio.synthesis import RATE
from training.speech.model import SpeechModel, gains_of
from training.speech.scenes import analysed

_TWIN_SECONDS = (6, 8)
"""A stretch with two talkers and a telephone."""


@torch.no_grad()
def export_speech(model: SpeechModel, presets: Path, fixtures: Path) -> None:
    halved = {name: array.half() for name, array in model.state_dict().items()}
    model.load_state_dict(halved)
    np.savez_compressed(presets / "speech.npz", **{name: array.numpy() for name, array in halved.items()})
    demo, rate = soundfile.read(presets / "demo.flac", dtype="float32")
    audio = soxr.resample(demo[_TWIN_SECONDS[0] * rate : _TWIN_SECONDS[1] * rate], rate, RATE).T.astype(np.float16)
    audio[:, -1024:] = 0  # the scenes' frames wrap around, and the engine's begin in silence
    heard = audio.astype(np.float32)
    logits, speaking, _ = model(analysed(heard, 0 * heard).features[:, None])
    gains, chances = gains_of(logits[:, 0]).half().numpy(), speaking[:, 0].sigmoid().numpy()
    np.savez_compressed(fixtures / "speech-twin.npz", audio=audio, gains=gains, chances=chances)
