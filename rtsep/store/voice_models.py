"""The two voice models as plain functions, which run in ONNX Runtime."""

import os
import re
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rtsep.dsp.arrays import Float32
from rtsep.errors import ModelError
from rtsep.store.models import EMBEDDING, SEGMENTATION, VOICE_MODELS, Model, missing_packages

Network = Callable[[Float32], Float32]
_WINDOW_SAMPLES, _FRAME_SAMPLES, _HOP_SAMPLES, _CLASS_COUNT = 160_000, 991, 270, 7
_BAND_COUNT, _EMBEDDING_SIZE = 80, 192


class VoiceModels(NamedTuple):
    """Each is None where its file is missing or of no use. A call that fails, or gives NaN, raises `ModelError`."""

    segmentation: Network | None
    """(batch, samples) at 16 kHz to (batch, frames, 7): the log-probabilities of nobody, A, B, C, AB, AC and BC.

    Frame k covers 991 samples from 270 k. It was trained on 10 s (Plaquet and Bredin 2023).
    """
    embedding: Network | None
    """(batch, frames, 80) of Kaldi's log mel bank, less its mean over time, to (batch, 192), of any length."""
    warnings: tuple[str, ...]
    """Why a file that is there is of no use."""


def load_voice_models(thread_count: int = 1) -> VoiceModels:
    """Those that are there and work. A file is loaded only once, unless it changes."""
    segmentation, embedding = loaded = [_loaded(model, thread_count) for model in VOICE_MODELS]
    return VoiceModels(segmentation.network, embedding.network, tuple(each.fault for each in loaded if each.fault))


def fault_of(model: Model) -> str | None:
    """Why this voice model's file is of no use, if it is there and is so. A file that cannot be tried has no fault."""
    loaded = _loaded(model, 1)
    return loaded.fault if loaded.is_tried else None


class _Loaded(NamedTuple):
    network: Network | None
    fault: str | None
    is_tried: bool = True


def _loaded(model: Model, thread_count: int) -> _Loaded:
    if not model.is_there():
        return _Loaded(None, None)
    if packages := missing_packages():
        return _untried(model, f"it needs pip install {' '.join(packages)}")
    try:
        return _load(model, model.path, model.checksum(), thread_count)
    except OSError as error:  # not kept in the cache, since the cause may pass
        return _Loaded(None, str(_unusable(model, f"it cannot be read ({error.strerror})")))
    except ImportError as error:
        return _untried(model, f"ONNX Runtime does not load: {error}")


def _untried(model: Model, cause: str) -> _Loaded:
    return _Loaded(None, f"the {model.name} model is not used, because {cause}", is_tried=False)


@lru_cache(maxsize=len(VOICE_MODELS))
def _load(model: Model, path: Path, _checksum: str | None, thread_count: int) -> _Loaded:
    try:
        run = _OnnxNetwork(model, path.read_bytes(), thread_count)
        return _Loaded({SEGMENTATION: _as_segmentation, EMBEDDING: _as_embedding}[model](run), None)
    except ModelError as error:
        return _Loaded(None, str(error))


class _OnnxNetwork:
    """From a model's one input to its first output, whatever an export calls them."""

    def __init__(self, model: Model, content: bytes, thread_count: int) -> None:
        self._model = model
        # Its wheels report to their maker unless they are told not to, and told so before they load.
        os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
        import onnxruntime

        onnxruntime.disable_telemetry_events()
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = thread_count
        options.add_session_config_entry("session.intra_op.allow_spinning", "0")
        options.enable_mem_pattern = False  # it would keep a plan for each length that it is given
        options.log_severity_level = 4  # an error is raised, and need not be printed too
        try:
            # From bytes, so that a file cannot name other files to be read.
            self._session = onnxruntime.InferenceSession(content, options, providers=["CPUExecutionProvider"])
        except Exception as error:  # its errors have no base class of their own
            cause = f"it is damaged, or is not an ONNX model ({_words_of(error)})"
            raise _unusable(model, cause) from None
        inputs = self._session.get_inputs()
        if len(inputs) != 1:
            raise _unusable(model, f"it is another model, with {len(inputs)} inputs in place of one")
        self._input: Any = inputs[0]

    def __call__(self, batch: Float32) -> Float32:
        batch = np.ascontiguousarray(batch, np.float32)
        if self._input.shape[:1] == [1] and len(batch) > 1:  # an export's batch is fixed unless its maker freed it
            return np.concatenate([self(item[None]) for item in batch])
        try:
            output = np.asarray(self._session.run(None, {self._input.name: batch})[0], np.float32)
        except Exception as error:
            cause = f"it fails on an input of shape {batch.shape} ({_words_of(error)})"
            raise _unusable(self._model, cause) from None
        if not np.isfinite(output).all():
            raise _unusable(self._model, "it gives NaN or infinity")
        return output


def _as_segmentation(run: Network) -> Network:
    def segmentation(samples: Float32) -> Float32:
        frame_count = (samples.shape[1] - _FRAME_SAMPLES) // _HOP_SAMPLES + 1
        return _shaped(SEGMENTATION, run(samples[:, None]), (len(samples), frame_count, _CLASS_COUNT))

    log_probabilities = segmentation(0.1 * _noise(1, _WINDOW_SAMPLES))
    if not np.allclose(np.logaddexp.reduce(log_probabilities, axis=-1), 0, atol=0.05):
        raise _unusable(SEGMENTATION, "what it gives are not log-probabilities")
    return segmentation


def _as_embedding(run: Network) -> Network:
    def embedding(features: Float32) -> Float32:
        return _shaped(EMBEDDING, run(features), (len(features), _EMBEDDING_SIZE))

    # Two lengths, since an export may have been traced with one.
    short, long = (embedding(_noise(1, frame_count, _BAND_COUNT)) for frame_count in (50, 120))
    if np.array_equal(short, long):
        raise _unusable(EMBEDDING, "it gives the same for every voice")
    return embedding


def _noise(*shape: int) -> Float32:
    return np.random.default_rng(0).standard_normal(shape, np.float32)


def _shaped(model: Model, output: Float32, shape: tuple[int, ...]) -> Float32:
    if output.shape != shape:
        raise _unusable(model, f"it is another model, whose output has the shape {output.shape} in place of {shape}")
    return output


def _unusable(model: Model, cause: str) -> ModelError:
    return ModelError(f"the {model.name} model {model.path} is not used: {cause}. rtsep models download replaces it")


def _words_of(error: Exception) -> str:
    """The first sentence of ONNX Runtime's message, without its codes."""
    text = re.sub(r"^\[ONNXRuntimeError\] : \d+ : \w+ : ", "", " ".join(str(error).split()))
    return text.partition(". ")[0].rstrip(".")[:160]
