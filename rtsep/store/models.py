"""The models that do not ship with rtsep: what they are, whose they are, and whether they are there."""

import hashlib
import os
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path

from rtsep.store.user_folders import EVERYDAY_FILE_NAME, data_folder, models_folder

_HUGGING_FACE = "https://huggingface.co"


@dataclass(frozen=True, kw_only=True)
class Model:
    """The size and the checksum are the published file's. Any other file at `path` is used too, if it works."""

    name: str
    title: str
    purpose: str
    credit: str
    licence: str
    file_name: str
    published_url: str
    size_bytes: int
    sha256: str

    @property
    def path(self) -> Path:
        return models_folder() / self.file_name

    @property
    def url(self) -> str:
        """HF_ENDPOINT names a mirror of Hugging Face, as it does for Hugging Face's own programs."""
        mirror = os.environ.get("HF_ENDPOINT", "").strip().rstrip("/")
        return self.published_url.replace(_HUGGING_FACE, mirror, 1) if mirror else self.published_url

    def is_there(self) -> bool:
        return os.path.lexists(self.path)

    def is_published(self) -> bool:
        """Whether the file that is there is the very one that a download gives."""
        return self.checksum() == self.sha256

    def checksum(self) -> str | None:
        """Of the file that is there, or None if there is none that can be read."""
        try:
            status = self.path.stat()
            return _sha256(self.path, status.st_size, status.st_mtime_ns) if self.path.is_file() else None
        except OSError:
            return None


SEGMENTATION = Model(
    name="segmentation",
    title="pyannote segmentation-3.0",
    purpose="finds when people talk, also two at once",
    credit="Plaquet and Bredin 2023, CNRS; exported to ONNX by the sherpa-onnx project",
    licence="MIT",
    file_name="segmentation.onnx",
    published_url=f"{_HUGGING_FACE}/csukuangfj/sherpa-onnx-pyannote-segmentation-3-0/resolve/"
    "9403a6902bb58e3d5ae8c7e77c3422de279db2e0/model.onnx",
    size_bytes=5_992_913,
    sha256="220ad67ca923bef2fa91f2390c786097bf305bceb5e261d4af67b38e938e1079",
)
EMBEDDING = Model(
    name="embedding",
    title="CAM++",
    purpose="tells voices apart",
    credit="Wang and others 2023, 3D-Speaker; exported to ONNX by the sherpa-onnx project",
    licence="Apache-2.0",
    file_name="campplus.onnx",
    published_url=f"{_HUGGING_FACE}/csukuangfj/speaker-embedding-models/resolve/0743f30/"
    "3dspeaker_speech_campplus_sv_zh_en_16k-common_advanced.onnx",
    size_bytes=28_281_164,
    sha256="aa3cfc16963a10586a9393f5035d6d6b57e98d358b347f80c2a30bf4f00ceba2",
)
EVERYDAY = Model(
    name="everyday",
    title="YAMNet",
    purpose="names everyday sounds with no lessons",
    credit="Manoj Plakal and Dan Ellis, Google",
    licence="Apache-2.0",
    file_name=EVERYDAY_FILE_NAME,
    published_url="https://raw.githubusercontent.com/tensorflow/tflite-support/dd3362ea685bb7ab1f7268c81ec567d3b720ae57/"
    "tensorflow_lite_support/cc/test/testdata/task/audio/yamnet_audio_classifier_with_metadata.tflite",
    size_bytes=4_126_810,
    sha256="10c95ea3eb9a7bb4cb8bddf6feb023250381008177ac162ce169694d05c317de",
)
VOICE_MODELS = (SEGMENTATION, EMBEDDING)
MODELS = (*VOICE_MODELS, EVERYDAY)
VOICE_MODELS_GAIN = "tell who speaks when far better, above all in one channel"
"""It follows "The voice models"."""


def missing_voice_models() -> list[Model]:
    return [model for model in VOICE_MODELS if not model.is_there()]


def missing_packages() -> list[str]:
    """Those that the voice models need, by pip's names. rtsep installs without them where they have no wheels."""
    return [name for name in ("onnxruntime", "kaldi-native-fbank") if not find_spec(name.replace("-", "_"))]


def voice_models_identity() -> tuple[str, ...]:
    """It changes when a voice model comes, goes or is replaced, and with it the results of two passes."""
    return tuple(checksum for model in VOICE_MODELS if (checksum := model.checksum()))


def megabytes(models: Iterable[Model]) -> str:
    """How much there is to download, as in "34 MB"."""
    return f"{sum(model.size_bytes for model in models) / 1e6:.0f} MB"


def take_the_offer() -> bool:
    """Whether the user may be asked about fetching the voice models. It is true once, for all of rtsep's programs.

    Where that cannot be remembered it is never true, since the question would come back at every run. Nor is it where
    the models could not run.
    """
    if missing_packages():
        return False
    try:
        data_folder().mkdir(parents=True, exist_ok=True)
        (data_folder() / "voice-models-offered").touch(exist_ok=False)
    except OSError:
        return False
    return True


@lru_cache(maxsize=8)
def _sha256(path: Path, _size_bytes: int, _changed_ns: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
