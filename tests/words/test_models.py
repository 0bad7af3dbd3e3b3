"""Fetching and converting, with a Whisper of a few weights and a server of the tests' own."""

import hashlib
import http.server
import json
import threading

import numpy as np
import pytest

from rtsep.errors import InputError
from rtsep.store.user_folders import cache_folder
from rtsep.words.models import chosen_model, is_fetched, ready_model

ctranslate2 = pytest.importorskip("ctranslate2")
safetensors = pytest.importorskip("safetensors.numpy")
WIDTH, TOKENS = 8, ["a", "b", "<|endoftext|>", "<|startoftranscript|>", "<|nospeech|>", "<|notimestamps|>"]


def shapes():
    """As Transformers names them."""
    square, row = (WIDTH, WIDTH), (WIDTH,)
    layers = {"encoder.conv1": (WIDTH, 80, 3), "encoder.conv2": (WIDTH, WIDTH, 3)}
    for half, attentions in {"encoder": ["self_attn"], "decoder": ["self_attn", "encoder_attn"]}.items():
        own = {"fc1": square, "fc2": square} | {f"{each}_layer_norm": row for each in ("final", *attentions)}
        own |= {f"{each}.{letter}_proj": square for each in attentions for letter in ("q", "k", "v", "out")}
        layers |= {f"{half}.layer_norm": row} | {f"{half}.layers.0.{name}": shape for name, shape in own.items()}
    found = {f"{name}.bias": row for name in layers if "k_proj" not in name}
    layers |= {"encoder.embed_positions": (1500, WIDTH), "decoder.embed_positions": (448, WIDTH)}
    layers |= {"decoder.embed_tokens": (len(TOKENS) + 2, WIDTH)}
    return found | {f"{name}.weight": shape for name, shape in layers.items()}


@pytest.fixture
def original(tmp_path):
    """In half precision, as the largest sizes are."""
    (folder := tmp_path / "my whisper").mkdir()
    rng = np.random.default_rng(0)
    weights = {f"model.{name}": rng.normal(size=shape).astype(np.float16) for name, shape in shapes().items()}
    safetensors.save_file(weights, folder / "model.safetensors")
    sizes = {f"{half}_{key}": 1 for half in ("encoder", "decoder") for key in ("layers", "attention_heads")}
    for name, fields in {
        "config": sizes | {"vocab_size": len(TOKENS) + 2},
        "generation_config": {"suppress_tokens": [], "begin_suppress_tokens": [], "alignment_heads": [[0, 0]]},
        "tokenizer": {"model": {"vocab": {token: at for at, token in enumerate(TOKENS)}}, "added_tokens": []},
        "preprocessor_config": {"feature_size": 80},
    }.items():
        (folder / f"{name}.json").write_text(json.dumps(fields))
    return folder


@pytest.fixture
def asked(original, monkeypatch):
    """The paths that were asked of the hub, which has the files of `original` as the size `base`."""
    paths = []

    class Hub(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            paths.append(self.path)
            is_there = self.path.startswith("/openai/whisper-base/resolve/")
            content = (original / self.path.rpartition("/")[2]).read_bytes() if is_there else b""
            self.send_response(200 if is_there else 403)
            self.send_header("X-Repo-Commit", "0" * 40)
            self.send_header("ETag", f'"{hashlib.sha256(content).hexdigest()}"')
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            self.wfile.write(content if self.command == "GET" else b"")

        def do_HEAD(self):
            self.do_GET()

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Hub) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("HF_ENDPOINT", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield paths
        server.shutdown()


def kept_folders():
    return [path.name for path in (cache_folder() / "whisper").iterdir() if path.is_dir()]


def test_a_size_is_fetched_once_with_progress_and_only_its_converted_form_is_kept(asked, original):
    told = []
    folder = ready_model("base", lambda *amounts: told.append(amounts))
    assert told[-1] == ((original / "model.safetensors").stat().st_size,) * 2
    assert (is_fetched("base"), kept_folders(), list(folder.rglob("*.safetensors"))) == (True, ["base"], [])
    asked.clear()
    assert (ready_model("base"), asked) == (folder, [])


@pytest.mark.parametrize("stop", [KeyboardInterrupt, TimeoutError])
def test_a_fetch_that_is_stopped_leaves_nothing(asked, stop):
    def cancel(*_):
        raise stop

    with pytest.raises(stop):
        ready_model("base", cancel)
    assert kept_folders() == []


def test_a_refusal_is_named_with_another_way(asked):
    with pytest.raises(InputError, match=r"answered 403.*give its folder"):
        ready_model("medium")
    assert kept_folders() == []


def test_a_folder_is_converted_without_a_change_to_it_and_runs(original):
    before = sorted(original.iterdir())
    folder = ready_model(chosen_model(str(original)))
    model = ctranslate2.models.Whisper(str(folder), compute_type="int8")
    encoded = model.encode(ctranslate2.StorageView.from_array(np.ones((1, 80, 3000), np.float32)))
    assert (encoded.shape, np.isfinite(np.array(encoded)).all()) == ([1, 1500, WIDTH], True)
    assert (sorted(original.iterdir()), ready_model(chosen_model(folder))) == (before, folder.resolve())


@pytest.mark.parametrize("name", ["model.safetensors", "config.json"])
def test_a_damaged_folder_is_named(original, name):
    (original / name).write_bytes((original / name).read_bytes()[:-20])
    with pytest.raises(InputError, match="my whisper is damaged"):
        ready_model(chosen_model(original))
