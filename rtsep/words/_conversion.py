"""From Whisper's weights as OpenAI publishes them to CTranslate2's 8-bit form, with NumPy alone."""

import json
import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from ctranslate2.specs import WhisperSpec
from numpy.typing import NDArray
from safetensors import SafetensorError, safe_open

from rtsep.errors import InputError

WEIGHTS_FILE = "model.safetensors"
_COPIED_FILES = ("tokenizer.json", "preprocessor_config.json")
SETTINGS_FILES = ("config.json", "generation_config.json", *_COPIED_FILES)
_TIMESTAMP_SECONDS = 0.02
Spec = Any
"""A part of the model as CTranslate2 describes it. It has no annotations."""
Weights = Callable[[str], NDArray[Any]]


def convert(source: Path, target: Path) -> None:
    """`source` holds `WEIGHTS_FILE` and `SETTINGS_FILES`. `target` is made."""
    for name in SETTINGS_FILES:
        if not (source / name).is_file():
            raise InputError(f"the model in {source} lacks its {name}")
    try:
        spec = _spec_of(source)
        spec.validate()
    except (SafetensorError, LookupError, TypeError, ValueError) as error:
        raise InputError(
            f"the model in {source} is damaged, or is not Whisper ({type(error).__name__}: {error})"
        ) from None
    spec.optimize("int8_float32")
    target.mkdir()
    spec.save(str(target))
    for name in _COPIED_FILES:
        shutil.copyfile(source / name, target / name)


def _spec_of(source: Path) -> Spec:
    config, generation, tokenizer = (json.loads((source / name).read_bytes()) for name in SETTINGS_FILES[:3])
    sizes = (config[f"{half}_{key}"] for half in ("encoder", "decoder") for key in ("layers", "attention_heads"))
    spec = WhisperSpec(*sizes)
    _set_model(spec, partial(_weights, source / WEIGHTS_FILE))
    spec.register_vocabulary(_vocabulary(tokenizer, config["vocab_size"]))
    spec.config.suppress_ids = generation["suppress_tokens"]
    spec.config.suppress_ids_begin = generation["begin_suppress_tokens"]
    spec.config.lang_ids = sorted(generation.get("lang_to_id", {}).values())
    spec.config.alignment_heads = generation["alignment_heads"]  # the heads whose attention gives the words' times
    return spec


def _weights(path: Path, name: str) -> NDArray[Any]:
    """In the file's own precision. A file that stayed open would stay in memory, beside its copy."""
    with safe_open(path, "numpy") as file:
        return np.asarray(file.get_tensor(f"model.{name}"))


def _vocabulary(tokenizer: dict[str, Any], size: int) -> list[str]:
    """By id. Older tokenizers leave out the timestamps, which come last."""
    ids = tokenizer["model"]["vocab"] | {token["content"]: token["id"] for token in tokenizer["added_tokens"]}
    tokens = sorted(ids, key=ids.get)[:size]
    return tokens + [f"<|{step * _TIMESTAMP_SECONDS:.2f}|>" for step in range(size - len(tokens))]


def _set_model(spec: Spec, weights: Weights) -> None:
    for name in ("conv1", "conv2"):
        _set_linear(getattr(spec.encoder, name), weights, f"encoder.{name}")
    # The output shares the embeddings. It gets a copy, since quantising works in place.
    spec.decoder.embeddings.weight = weights("decoder.embed_tokens.weight")
    spec.decoder.projection.weight = spec.decoder.embeddings.weight.copy()
    for half_name, half in (("encoder", spec.encoder), ("decoder", spec.decoder)):
        half.position_encodings.encodings = weights(f"{half_name}.embed_positions.weight")
        _set_norm(half.layer_norm, weights, f"{half_name}.layer_norm")
        for number, layer in enumerate(half.layer):
            name = f"{half_name}.layers.{number}"
            _set_attention(layer.self_attention, weights, f"{name}.self_attn", ("qkv",))
            if half is spec.decoder:
                _set_attention(layer.attention, weights, f"{name}.encoder_attn", ("q", "kv"))
            _set_norm(layer.ffn.layer_norm, weights, f"{name}.final_layer_norm")
            _set_linear(layer.ffn.linear_0, weights, f"{name}.fc1")
            _set_linear(layer.ffn.linear_1, weights, f"{name}.fc2")


def _set_attention(spec: Spec, weights: Weights, name: str, groups: tuple[str, ...]) -> None:
    """The projections of a group, among query, key and value, are stacked into one. The key's has no bias."""
    biases = {letter: weights(f"{name}.{letter}_proj.bias") for letter in "qv"}
    biases["k"] = np.zeros_like(biases["v"])
    for linear, letters in zip(spec.linear[:-1], groups, strict=True):
        linear.weight = np.concatenate([weights(f"{name}.{letter}_proj.weight") for letter in letters])
        linear.bias = np.concatenate([biases[letter] for letter in letters])
    _set_linear(spec.linear[-1], weights, f"{name}.out_proj")
    _set_norm(spec.layer_norm, weights, f"{name}_layer_norm")


def _set_linear(spec: Spec, weights: Weights, name: str) -> None:
    spec.weight, spec.bias = weights(f"{name}.weight"), weights(f"{name}.bias")


def _set_norm(spec: Spec, weights: Weights, name: str) -> None:
    spec.gamma, spec.beta = weights(f"{name}.weight"), weights(f"{name}.bias")
