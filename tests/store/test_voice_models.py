import subprocess
import sys

import numpy as np
import pytest
import soundfile

from rtsep.errors import ModelError
from rtsep.store.models import EMBEDDING, SEGMENTATION, voice_models_identity
from rtsep.store.voice_models import load_voice_models
from tests.store.made_up_models import embedding_file, segmentation_file

NOISE = np.random.default_rng(1).normal(size=(3, 32000)).astype(np.float32)


def put(model, content):
    model.path.parent.mkdir(parents=True, exist_ok=True)
    model.path.write_bytes(content)


def test_with_no_folder_there_is_nothing_and_no_warning():
    assert (load_voice_models(), voice_models_identity()) == ((None, None, ()), ())
    assert not SEGMENTATION.path.parent.exists()


def test_each_may_be_there_without_the_other():
    put(EMBEDDING, embedding_file())
    segmentation, embedding, warnings = load_voice_models()
    assert (segmentation, warnings) == (None, ())
    assert embedding(NOISE.reshape(3, -1, 80)).shape == (3, 192)


def test_an_export_with_a_fixed_batch_gives_the_same():
    results = []
    for batch in ("batch", 1):
        put(SEGMENTATION, segmentation_file(batch=batch))
        results.append(load_voice_models().segmentation(NOISE))
    assert results[0].shape == (3, 115, 7)
    np.testing.assert_allclose(*results, atol=1e-3)


@pytest.mark.parametrize(
    ("model", "content", "cause"),
    [
        (SEGMENTATION, b"", "not an ONNX model"),
        (SEGMENTATION, b"<html>Sign in</html>", "not an ONNX model"),
        (SEGMENTATION, segmentation_file()[:-500], "damaged"),
        (SEGMENTATION, embedding_file(), "fails on an input of shape (1, 1, 160000)"),
        (SEGMENTATION, segmentation_file(class_count=3), "(1, 589, 3) in place of (1, 589, 7)"),
        (SEGMENTATION, segmentation_file(last="Softmax"), "not log-probabilities"),
        (EMBEDDING, embedding_file(size=512), "(1, 512) in place of (1, 192)"),
        (EMBEDDING, embedding_file(frames=50), "fails on an input of shape (1, 120, 80)"),
        (EMBEDDING, embedding_file(more_inputs={"lengths": [1]}), "2 inputs"),
        (EMBEDDING, embedding_file(gain=np.nan), "NaN"),
        (EMBEDDING, embedding_file(gain=0), "the same for every voice"),
        (EMBEDDING, None, "cannot be read"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_of_no_use_is_named_with_the_cause_and_the_other_model_stays(model, content, cause, capfd):
    put(SEGMENTATION, segmentation_file())
    put(EMBEDDING, embedding_file())
    model.path.unlink()
    model.path.mkdir() if content is None else put(model, content)
    segmentation, embedding, (warning,) = load_voice_models()
    assert (segmentation is None, embedding is None) == (model == SEGMENTATION, model == EMBEDDING)
    assert cause in warning
    assert str(model.path) in warning
    assert capfd.readouterr() == ("", "")


def test_nan_in_the_midst_of_a_run_is_an_error_of_its_own():
    put(SEGMENTATION, segmentation_file())
    with pytest.raises(ModelError, match="NaN"):
        load_voice_models().segmentation(np.full((1, 16000), 1e38, np.float32))


@pytest.mark.parametrize("package", ["onnxruntime", "kaldi-native-fbank"])
def test_a_package_that_is_not_installed_is_named(monkeypatch, package):
    put(EMBEDDING, embedding_file())
    monkeypatch.setitem(sys.modules, package.replace("-", "_"), None)
    _, embedding, (warning,) = load_voice_models()
    assert (embedding, warning.endswith(f"pip install {package}")) == (None, True)


def test_a_runtime_that_does_not_load_is_named(monkeypatch, tmp_path):
    put(EMBEDDING, embedding_file())
    (tmp_path / "onnxruntime.py").write_text("raise ImportError('DLL load failed')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "onnxruntime", raising=False)
    _, embedding, (warning,) = load_voice_models()
    assert (embedding, "ONNX Runtime does not load: DLL load failed" in warning) == (None, True)


def test_a_file_is_loaded_once_and_again_when_it_is_replaced():
    put(EMBEDDING, embedding_file())
    first, identity = load_voice_models().embedding, voice_models_identity()
    assert load_voice_models().embedding is first
    put(EMBEDDING, embedding_file(gain=2, frames="count"))
    features = NOISE.reshape(3, -1, 80)
    np.testing.assert_allclose(load_voice_models().embedding(features), 2 * first(features))
    assert voice_models_identity() not in (identity, ())


def test_the_runtime_is_told_to_report_to_nobody_before_it_loads(monkeypatch):
    put(EMBEDDING, embedding_file())
    monkeypatch.delenv("ORT_DISABLE_TELEMETRY", raising=False)
    program = """if True:
        import os, sys
        def stop_at_the_import(event, arguments):
            if event == "import" and arguments[0] == "onnxruntime":
                os._exit(0 if os.environ.get("ORT_DISABLE_TELEMETRY") == "1" else 1)
        sys.addaudithook(stop_at_the_import)
        from rtsep.store.voice_models import load_voice_models
        load_voice_models()
        sys.exit(2)
    """
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0


def test_the_real_models_tell_speech_from_silence(voice_models, corpus):
    speech, _ = soundfile.read(corpus / "conversations/interview.flac", 160000, dtype="float32")
    segmentation, embedding, warnings = load_voice_models(thread_count=2)
    somebody = segmentation(np.stack([speech, np.zeros_like(speech)])).argmax(axis=-1) > 0
    assert (warnings, somebody.shape) == ((), (2, 589))
    assert somebody[0].mean() > 0.3 > 0.01 > somebody[1].mean()
    assert embedding(NOISE.reshape(3, -1, 80)).shape == (3, 192)
