"""The everyday model's file: where it is, how it is fetched, and how it is read."""

import hashlib
import io
import zipfile
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from rtsep.dsp.arrays import Float32
from rtsep.errors import InputError
from rtsep.store.user_folders import everyday_model_path
from rtsep.what.everyday.network import Layer, Yamnet

URL = (
    "https://raw.githubusercontent.com/tensorflow/tflite-support/dd3362ea685bb7ab1f7268c81ec567d3b720ae57/"
    "tensorflow_lite_support/cc/test/testdata/task/audio/yamnet_audio_classifier_with_metadata.tflite"
)
SHA256 = "10c95ea3eb9a7bb4cb8bddf6feb023250381008177ac162ce169694d05c317de"
SIZE_BYTES = 4_126_810
_ADVICE = "run rtsep sounds download"
_TIMEOUT_SECONDS = 30
# The checksum fixes the file, so its operators can be taken by their places.
_WINDOW, _MEL, _CONVOLUTIONS, _HEAD = 4, 10, range(16, 43), 44


def load_everyday_model() -> Yamnet:
    path = everyday_model_path()
    try:
        with path.open("rb") as file:
            content = file.read(SIZE_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"the everyday model {path} is missing: {_ADVICE}") from None
    except OSError as error:
        raise InputError(f"cannot read the everyday model {path}: {error.strerror}") from None
    if hashlib.sha256(content).hexdigest() != SHA256:
        fault = "cut short" if len(content) < SIZE_BYTES and content[4:8] in b"TFL3" else "damaged, or is another file"
        raise InputError(f"the everyday model {path} is {fault}: {_ADVICE}")
    return _parsed(content)


def download_everyday_model() -> Path:
    """Fetch it, unless it is there and whole. A file that fails its checksum replaces nothing."""
    import pooch
    import requests

    path = everyday_model_path()
    by_hand = f"Get {URL} in another way, and save it as {path}"
    pooch.get_logger().setLevel("WARNING")
    try:
        pooch.retrieve(
            URL, f"sha256:{SHA256}", path.name, path.parent, downloader=pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)
        )
    except requests.HTTPError as error:
        raise InputError(f"the everyday model's server answered {error.response.status_code}. {by_hand}") from None
    except requests.RequestException:
        raise InputError(f"cannot reach the everyday model's server. {by_hand}") from None
    except ValueError:
        raise InputError(f"what came is not the everyday model: its checksum is wrong. {by_hand}") from None
    except OSError as error:
        cause = error.strerror or "the folder cannot be written to"
        raise InputError(f"cannot write {path}: {cause}. RTSEP_MODELS_DIR names another folder") from None
    return path


@lru_cache(maxsize=1)
def _parsed(content: bytes) -> Yamnet:
    import tflite

    model = tflite.Model.GetRootAsModel(content, 0)
    graph = model.Subgraphs(0)

    def constant(operator: int, place: int) -> Float32:
        return _values(model, graph.Tensors(graph.Operators(operator).Inputs(place)))

    layers = []
    for operator in _CONVOLUTIONS:
        weights, own = constant(operator, 1), graph.Operators(operator)
        stride = graph.Tensors(own.Inputs(0)).Shape(1) // graph.Tensors(own.Outputs(0)).Shape(1)
        if weights.shape[1] == 1:
            weights = weights[:, 0, 0].T
        else:
            weights = weights[0] if len(weights) == 1 else weights[..., 0].transpose(1, 2, 0)
        layers.append(Layer(np.ascontiguousarray(weights), constant(operator, 2), stride))
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        classes = tuple(archive.read("yamnet_label_list.txt").decode().splitlines())
    head = Layer(np.ascontiguousarray(constant(_HEAD, 1).T), constant(_HEAD, 2), 1)
    return Yamnet(classes, constant(_WINDOW, 1), np.ascontiguousarray(constant(_MEL, 1).T), tuple(layers), head)


def _values(model: Any, tensor: Any) -> Float32:  # noqa: ANN401 (tflite has no annotations)
    """With its quantisation undone."""
    kind = {0: "<f4", 2: "<i4", 9: "i1"}[tensor.Type()]
    values = model.Buffers(tensor.Buffer()).DataAsNumpy().view(kind).reshape(tensor.ShapeAsNumpy()).astype(np.float32)
    if kind != "<f4":
        shape = [1] * values.ndim
        shape[min(tensor.Quantization().QuantizedDimension(), values.ndim - 1)] = -1
        values *= tensor.Quantization().ScaleAsNumpy().reshape(shape)
    return np.asarray(values)
