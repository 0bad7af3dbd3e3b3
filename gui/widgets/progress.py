"""Progress bars."""

from PyQt6.QtWidgets import QProgressBar

_STEPS = 1000


def show_share(bar: QProgressBar, share: float | None) -> None:
    """None where nobody knows how far it is."""
    bar.setRange(0, 0 if share is None else _STEPS)
    bar.setValue(round(_STEPS * min(1, share or 0)))
