"""A choice among the streams."""

from collections.abc import Sequence
from dataclasses import dataclass

from rtsep.engine.results import SPEECH, StreamState
from rtsep.engine.settings import Settings
from rtsep.errors import InputError

Choice = str | tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Mix:
    """What to hear. Each choice is a label, or a range of azimuth (low, high) in degrees.

    `speech` is every voice, from its first word. A kept voice that was taught is whoever may be that person.
    """

    keep: Sequence[Choice] = ()
    """If there are any, every other stream is lowered, and the background too."""
    mute: Sequence[Choice] = ()
    """These are lowered, even where `keep` names them."""
    lower_db: float = 30.0
    split: bool = False
    """Put each stream on a channel of its own, and leave the background out."""

    def __post_init__(self) -> None:
        if not self.lower_db >= 0:
            raise InputError(f"cannot lower the rest by {self.lower_db:g} dB: give 0 or more, as in 30")
        if isinstance(self.keep, str) or isinstance(self.mute, str):
            raise InputError("keep and mute are lists: write keep=['speech'], or keep=[(20, 60)]")
        for choice in (*self.keep, *self.mute):
            if not isinstance(choice, str | tuple | list) or (not isinstance(choice, str) and len(choice) != 2):
                raise InputError(f"{choice!r} is neither a label nor a range: write keep=[(20, 60)]")
        Settings(open_ranges=_ranges(self.keep))
        Settings(open_ranges=_ranges(self.mute))


def with_kept_ranges_open(settings: Settings | None, mix: Mix | None) -> Settings:
    """Settings under which a talker in a kept range has a stream before their first word."""
    settings = settings or Settings()
    return settings.replace(open_ranges=(*settings.open_ranges, *_ranges(mix.keep))) if mix else settings


def is_kept(state: StreamState, mix: Mix, margin_deg: float) -> bool:
    return names_any(mix.keep, (state.label, *state.may_be)) or _is_within(state, mix.keep, margin_deg)


def is_muted(state: StreamState, mix: Mix, margin_deg: float) -> bool:
    """That it may be a muted person is not enough."""
    labels = (state.label, SPEECH if SPEECH in state.may_be else None)
    return names_any(mix.mute, labels) or _is_within(state, mix.mute, margin_deg)


def names_any(choices: Sequence[Choice], labels: Sequence[str | None]) -> bool:
    return any(label in choices for label in labels)


def _is_within(state: StreamState, choices: Sequence[Choice], margin_deg: float) -> bool:
    return state.azimuth is not None and any(
        low - margin_deg <= state.azimuth <= high + margin_deg for low, high in _ranges(choices)
    )


def _ranges(choices: Sequence[Choice]) -> tuple[tuple[float, float], ...]:
    return tuple(choice for choice in choices if not isinstance(choice, str))
