"""Reads the everyday model's file."""

import io
import zipfile
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from rtsep.dsp.arrays import Float32
from rtsep.errors import InputError
from rtsep.store.models import EVERYDAY
from rtsep.what.everyday.network import Layer, Yamnet

_ADVICE = "run rtsep sounds download"
_MOST_BYTES = 8 * EVERYDAY.size_bytes
# The operators are taken by their places in the published file. `_fits_together` tells whether another has the same.
_WINDOW, _MEL, _CONVOLUTIONS, _HEAD = 4, 10, range(16, 43), 44
_WINDOW_SHAPE, _MEL_SHAPE, _CLASS_COUNT = (400,), (257, 64), 521


def load_everyday_model() -> Yamnet:
    """Whatever its checksum, if it is laid out as the published file is."""
    path = EVERYDAY.path
    try:
        with path.open("rb") as file:
            content = file.read(_MOST_BYTES)
    except FileNotFoundError:
        raise InputError(f"the everyday model {path} is missing: {_ADVICE}") from None
    except OSError as error:
        raise InputError(f"cannot read the everyday model {path}: {error.strerror}") from None
    try:
        with np.errstate(all="ignore"):
            network = _parsed(content)
    except Exception:  # FlatBuffers checks nothing, so a wrong file can fail in any way
        network = None
    if network is None or not _fits_together(network):
        is_short = len(content) < EVERYDAY.size_bytes and content[4:8] in b"TFL3"
        fault = "cut short" if is_short else "damaged, or is another file"
        raise InputError(f"the everyday model {path} is {fault}: {_ADVICE}")
    return network


def everyday_fault() -> str | None:
    """Why the everyday model cannot be used, if so."""
    try:
        load_everyday_model()
    except InputError as error:
        return str(error)
    return None


def download_everyday_model() -> Path:
    from rtsep.store.model_download import download_model

    return download_model(EVERYDAY) if everyday_fault() else EVERYDAY.path


def _fits_together(network: Yamnet) -> bool:
    """Whether each layer takes what the one before it makes. The kernels check no bounds."""
    channel_count = len(network.layers[0].biases)
    for weights, biases, stride in (*network.layers, network.head):
        fitting = [(channel_count, biases.size), *[(3, 3, channel_count)] * (biases.size == channel_count)]
        if weights.shape not in fitting or biases.ndim != 1 or stride not in (1, 2):
            return False
        if not (np.isfinite(weights).all() and np.isfinite(biases).all()):
            return False
        channel_count = biases.size
    return (
        (network.window.shape, network.mel.shape) == (_WINDOW_SHAPE, _MEL_SHAPE)
        and bool(np.isfinite(network.window).all() and np.isfinite(network.mel).all())
        and len(network.classes) == channel_count == _CLASS_COUNT
    )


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
