"""What the views are drawn from."""

import itertools

import numpy as np
import pytest
from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QFontMetrics
from rtsep.gui.host._measures import Spectrograms, level_of
from rtsep.gui.messages.news import BAND_COUNT, COLUMNS_PER_SECOND, HIGHEST_BAND_HZ, LOWEST_BAND_HZ
from rtsep.gui.views._markers import placed_markers
from rtsep.gui.widgets.dial import dial_in

from rtsep import StreamState


def tone(frequency_hz, sample_rate):
    """Half of full scale, with the channels in opposite phase."""
    return (0.5 * np.sin(2 * np.pi * frequency_hz * np.arange(sample_rate) / sample_rate)[:, None] * [1, -1]).astype(
        "f4"
    )


@pytest.mark.parametrize("sample_rate", [8000, 44100, 192000])
def test_a_tone_is_drawn_at_its_frequency_whatever_the_blocks(sample_rate):
    spectrograms, audio = Spectrograms(sample_rate), tone(1000, sample_rate)
    pieces = [spectrograms.columns({1: block, 0: block / 100}) for block in np.array_split(audio, 77)]
    loud, quiet = (np.concatenate([piece[key] for piece in pieces if piece]) for key in (1, 0))
    assert loud.shape == (COLUMNS_PER_SECOND, BAND_COUNT)
    centres_hz = LOWEST_BAND_HZ * (HIGHEST_BAND_HZ / LOWEST_BAND_HZ) ** ((0.5 + np.arange(BAND_COUNT)) / BAND_COUNT)
    assert centres_hz[loud[-1].argmax()] == pytest.approx(1000, rel=0.04)
    assert (loud[-1].max(), quiet[-1].max()) == pytest.approx((255, 255 / 3), abs=2)


def test_levels_are_relative_to_full_scale():
    audio = tone(1000, 16000)
    audio[5] = np.nan
    assert level_of(audio) == pytest.approx((-9.03, -6.02), abs=0.02)


@pytest.mark.parametrize("azimuths_deg", [(90, 60, 20, -90), (8, 0, -8, -50), (-70, -80, -90, 45)])
def test_long_labels_hide_neither_each_other_nor_a_marker(qapp, azimuths_deg):
    states = [
        StreamState(id=number, azimuth=azimuth_deg, level_db=-20, label="a very long name " * 9, active=True)
        for number, azimuth_deg in enumerate(azimuths_deg, 1)
    ]
    bounds, metrics = QRectF(0, 0, 520, 290), QFontMetrics(qapp.font())
    markers = placed_markers(dial_in(bounds, metrics.height()), states, metrics, bounds)
    assert all(marker.label_box and bounds.contains(marker.label_box) for marker in markers)
    for one, other in itertools.permutations(markers, 2):
        assert not one.label_box.intersects(other.label_box)
        assert not one.label_box.intersects(other.box.adjusted(3, 3, -3, -3))
