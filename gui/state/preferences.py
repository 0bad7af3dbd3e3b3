"""What the window remembers. It is JSON, because QSettings unpickles what it reads."""

import base64
import json
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, Field, ValidationError

from rtsep.store.atomic import write_atomically
from rtsep.store.user_folders import data_folder

from ..messages.choices import MOST_SPEAKERS, Choices, Input

MOST_RECENT_FILES = 8
_MOST_BYTES = 1024**2
ThemeName = Literal["system", "light", "dark"]


class Preferences(BaseModel):
    choices: Choices = Choices()
    theme: ThemeName = "system"
    geometry: str = ""
    layout: str = ""
    finished_layout: str = ""
    recent_files: list[str] = Field(default=[], max_length=MOST_RECENT_FILES)
    recordings_folder: str | None = None
    speaker_counts: dict[str, Annotated[int, Field(ge=1, le=MOST_SPEAKERS)]] = {}
    """By the path of a recent file, how many people the user says talk in it."""
    whisper_model: str | None = None
    has_headphones: bool = False
    """Whether the user has agreed to hear the microphone."""

    def remember(self, path: Path) -> None:
        """As the newest of the recent files."""
        self.recent_files = list(dict.fromkeys([str(path), *self.recent_files]))[:MOST_RECENT_FILES]
        self.speaker_counts = {name: count for name, count in self.speaker_counts.items() if name in self.recent_files}

    def speakers_in(self, input: Input | None) -> int | None:
        return self.speaker_counts.get(str(input.path)) if input else None

    def count_speakers(self, path: Path, count: int | None) -> None:
        """None leaves it to rtsep."""
        self.speaker_counts.pop(str(path), None)
        self.speaker_counts |= {str(path): count} if count else {}


def preferences_path() -> Path:
    return data_folder() / "window.json"


def load_preferences() -> Preferences:
    """Whatever is damaged falls back to its default."""
    try:
        with preferences_path().open("rb") as file:
            saved = dict(json.loads(file.read(_MOST_BYTES)))
    except (OSError, ValueError, TypeError, RecursionError):
        return Preferences()
    try:
        return Preferences.model_validate(saved)
    except ValidationError as error:
        damaged = {each["loc"][0] if each["loc"] else None for each in error.errors()}
    with suppress(ValidationError):
        return Preferences.model_validate({key: value for key, value in saved.items() if key not in damaged})
    return Preferences()


def save_preferences(preferences: Preferences) -> None:
    """A folder that cannot be written costs only the memory."""
    with suppress(OSError):
        preferences_path().parent.mkdir(parents=True, exist_ok=True)
        write_atomically(preferences_path(), json.dumps(preferences.model_dump(), indent=1).encode())


def sealed(state: bytes) -> str:
    """Qt's saved state as text, with a checksum: Qt may crash on damaged state."""
    return base64.b64encode(zlib.crc32(state).to_bytes(4) + state).decode()


def unsealed(text: str) -> bytes | None:
    try:
        content = base64.b64decode(text, validate=True)
    except ValueError:
        return None
    return content[4:] if len(content) > 4 and content[:4] == zlib.crc32(content[4:]).to_bytes(4) else None
