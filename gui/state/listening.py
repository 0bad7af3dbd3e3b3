"""What the user has chosen to hear."""

import dataclasses
from collections.abc import Collection

from PyQt6.QtCore import QObject

from rtsep.mixing.faders import Faders

from .signal import make_signal


class Listening(QObject):
    changed = make_signal()
    wanted = make_signal()
    """The user has asked to hear a stream alone."""

    def __init__(self) -> None:
        super().__init__()
        self.faders = Faders()
        self.is_audible = False

    def reset(self, *, is_audible: bool) -> None:
        self.is_audible = is_audible
        self._set(Faders())

    def set_audible(self, is_audible: bool) -> None:
        self.is_audible = is_audible
        self.changed.emit()

    def toggle_solo(self, stream_id: int, *, adding: bool = False) -> None:
        """Without `adding`, it takes the place of other solos. Either way it switches from the input to the result."""
        before = frozenset[int]() if self.faders.is_bypassed and not adding else self.faders.soloed
        soloed = before ^ {stream_id} if adding or before == {stream_id} else frozenset({stream_id})
        self._set(dataclasses.replace(self.faders, soloed=soloed, is_bypassed=False))
        if stream_id in soloed:
            self.wanted.emit()

    def end_solo(self, stream_id: int | None = None) -> None:
        """Of one stream, or of all."""
        soloed = frozenset[int]() if stream_id is None else self.faders.soloed - {stream_id}
        self._set(dataclasses.replace(self.faders, soloed=soloed))

    def keep_only(self, stream_ids: Collection[int]) -> None:
        """A solo on a stream that is gone would leave silence."""
        if not self.faders.soloed <= set(stream_ids):
            self._set(dataclasses.replace(self.faders, soloed=self.faders.soloed.intersection(stream_ids)))

    def toggle_mute(self, stream_id: int) -> None:
        muted = self.faders.muted ^ {stream_id}
        self._set(dataclasses.replace(self.faders, muted=muted, soloed=self.faders.soloed - (muted & {stream_id})))

    def set_gain(self, stream_id: int, gain_db: float) -> None:
        self._set(dataclasses.replace(self.faders, gains_db={**self.faders.gains_db, stream_id: gain_db}))

    def set_bypassed(self, is_bypassed: bool) -> None:
        self._set(dataclasses.replace(self.faders, is_bypassed=is_bypassed))

    def _set(self, faders: Faders) -> None:
        self.faders = faders
        self.changed.emit()
