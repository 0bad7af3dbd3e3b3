"""sounds.npz: the bundled library, and the correlation of sounds at large that the efficient code starts from."""

from pathlib import Path
from typing import Any

import numpy as np

from rtsep.dsp.arrays import Float32, Floats
from rtsep.separation.nmf import ATOM_FREQUENCIES_HZ
from rtsep.simulation import variety
from rtsep.simulation.sources import INSTRUMENTS, VOICES, source, source_names
from rtsep.what.features import Bands, centred, unit_rows
from rtsep.what.model import learn_model, sounding_spectra

RATE = 16000
SOUNDS = (*INSTRUMENTS, "cricket", "telephone", "bird", "bell", "drums")
SPEECH_TEMPLATES = 64
SPEECH_EXAMPLES = 140


def build_sounds(presets: Path) -> None:
    rng = np.random.default_rng(0)
    voices = [variety.varied_source(VOICES[k % len(VOICES)], RATE, 3, rng) for k in range(SPEECH_EXAMPLES)]
    models = [learn_model("speech", [_in_a_room(dry, rng) for dry in voices], class_templates=SPEECH_TEMPLATES)]
    for name in SOUNDS:
        takes = [source(name, RATE, 5, 5 * k) for k in range(6)]
        lessons = [sounding_spectra(takes[0][:, None], RATE), *(_in_a_room(take, rng) for take in takes[1:])]
        models.append(learn_model(name, lessons))

    everything = [sounding_spectra(source(name, RATE, 3)[:, None], RATE) for name in source_names()]
    frames = unit_rows(centred(Bands(ATOM_FREQUENCIES_HZ).levels(np.concatenate(everything))))
    arrays: dict[str, Any] = {
        "labels": [model.label for model in models],
        "correlation": frames.T @ frames / len(frames),
    }
    for index, model in enumerate(models):
        arrays |= {f"templates-{index}": model.templates, f"atoms-{index}": model.atoms}
    np.savez_compressed(presets / "sounds.npz", **arrays)


def _in_a_room(dry: Floats, rng: np.random.Generator) -> Float32:
    room = variety.random_room(variety.random_rig(rng), RATE, rng)
    return sounding_spectra(room.image(dry, rng.uniform(-80, 80), rng.uniform(0.5, 1.3)), RATE)
