"""A stream's colour, the same everywhere. The palette is Okabe and Ito's, which colour-blind eyes can tell apart."""

_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#B8AC1F")
BACKGROUND_COLOUR = "#999999"


def stream_colour(stream_id: int) -> str:
    return _COLOURS[(stream_id - 1) % len(_COLOURS)]
