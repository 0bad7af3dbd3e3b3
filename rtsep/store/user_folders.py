"""Where a user's own data lives."""

import os
from pathlib import Path

import platformdirs

EVERYDAY_FILE_NAME = "yamnet.tflite"


def data_folder() -> Path:
    return Path(os.environ.get("RTSEP_DATA_DIR") or platformdirs.user_data_dir("rtsep", appauthor=False))


def user_library_path() -> Path:
    """The user's own library, which may not exist yet. `rtsep learn` writes there by default."""
    return data_folder() / "my.sounds"


def models_folder() -> Path:
    """It may be missing or read-only."""
    return Path(os.environ.get("RTSEP_MODELS_DIR") or data_folder() / "models")


def everyday_model_path() -> Path:
    """It may not be there."""
    return models_folder() / EVERYDAY_FILE_NAME


def has_everyday_model() -> bool:
    return os.path.lexists(everyday_model_path())


def cache_folder() -> Path:
    return Path(os.environ.get("RTSEP_CACHE_DIR") or platformdirs.user_cache_dir("rtsep", appauthor=False))
