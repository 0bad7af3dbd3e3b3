import numpy as np
import pytest

from rtsep.what.events import GRACE_SECONDS, GRACE_SHARE, EventFinder, Habits


def spans_of(is_present, seconds):
    finder, spans = EventFinder(Habits(np.zeros(1), np.full(1, GRACE_SECONDS), np.full(1, GRACE_SHARE))), []
    for now in np.arange(0, seconds, 0.024):
        spans += finder.update(np.array([0.9 * is_present(now)]), now)
        if finder.open[0]:
            finder.place(0, 2 if now < 0.1 * seconds else 3, -now)
    return spans + finder.finish(seconds)


def test_each_bark_is_one_event_and_a_flicker_is_none():
    spans = spans_of(lambda now: 1 < now < 1.3 or 2.5 < now < 2.8 or 4 < now < 4.04, 6)
    assert [span[1:3] for span in spans] == [pytest.approx(each, abs=0.03) for each in ((1, 1.3), (2.5, 2.8))]


def test_long_rain_outlasts_its_lulls_and_names_the_stream_that_had_most_of_it():
    (span,) = spans_of(lambda now: now < 15 or now % 5 < 4, 60)
    assert (span.start_seconds, span.stream_id) == (0, 3)
    assert span.azimuth_deg < -55
