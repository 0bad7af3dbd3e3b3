"""Each step on made-up values, with no network."""

import numpy as np
import pytest
from scipy import ndimage

from rtsep.offline.diarisation.activity import Activity, activity_of
from rtsep.offline.diarisation.clustering import cluster
from rtsep.offline.diarisation.decisions import decisions
from rtsep.offline.diarisation.evidence import Evidence
from rtsep.offline.diarisation.grid import FRAME_SAMPLES, RATE, frames_in, runs
from rtsep.offline.diarisation.places import NO_PLACE, Places
from rtsep.offline.diarisation.priors import prior_log_odds
from rtsep.offline.diarisation.reconstruction import seats_of, speaking_frames
from rtsep.offline.diarisation.relations import relations_of
from rtsep.offline.diarisation.segmentation import LocalSpeakers
from rtsep.offline.diarisation.segments import Segment, segments_of
from rtsep.offline.diarisation.voices import Voices, unit_length
from rtsep.offline.diarisation.windows import STEP_FRAMES, WINDOW_FRAMES, resampled, windows_of


def nowhere(frame_count):
    return Places([], np.zeros((0, frame_count), bool), np.full(frame_count, NO_PLACE))


def talking(frame_count, *people):
    """(people, frames), from each one's spans of frames."""
    rows = np.zeros((len(people), frame_count), bool)
    for row, spans in zip(rows, people, strict=True):
        for start, end in spans:
            row[start:end] = True
    return rows


def windows_for(truth):
    """As a faultless model gives them: each window numbers its speakers as it likes."""
    rng, padded = np.random.default_rng(0), np.pad(truth, ((0, 3 - len(truth)), (0, 0))).astype(np.float16)
    starts = range(0, truth.shape[1] - WINDOW_FRAMES + 1, STEP_FRAMES)
    return [LocalSpeakers(at, padded[rng.permutation(3), at : at + WINDOW_FRAMES].T) for at in starts]


def activity_in(truth):
    """The denoiser misses three frames at each edge."""
    return activity_of(
        ndimage.minimum_filter1d(1.0 * truth.any(axis=0), 7), np.ones((truth.shape[1], 3)), windows_for(truth)
    )


@pytest.mark.parametrize("seconds", [0.01, 3, 9.984, 12.48, 21.3])
def test_the_windows_hold_the_audio_of_their_frames_to_the_last_whole_one(seconds):
    audio = np.random.default_rng(0).standard_normal((round(seconds * RATE), 1), np.float32)
    windows = list(windows_of(np.array_split(audio, 7)))
    for first_frame, samples in windows:
        np.testing.assert_array_equal(samples, 2 * audio[first_frame * FRAME_SAMPLES :, 0][: len(samples)])
    ends = [first_frame + len(samples) // FRAME_SAMPLES for first_frame, samples in windows]
    assert max(ends, default=0) == len(audio) // FRAME_SAMPLES


def test_a_channel_that_is_wired_the_wrong_way_round_does_not_cancel_the_talk():
    left = np.sin(np.arange(44100, dtype=np.float32) / 20)
    (window,) = windows_of(resampled([np.column_stack([left, -left])], 44100))
    assert window.audio.std() == pytest.approx(2 * left.std(), rel=0.02)


def test_segments_end_where_another_takes_over_and_leave_out_overlaps():
    truth = talking(832, [(20, 400), (600, 700)], [(400, 500), (680, 800)])
    segments = segments_of(activity_in(truth), nowhere(832))
    mixed_frames = sum(truth[:, each.frames].sum(axis=1).min() for each in segments)
    assert mixed_frames <= 1
    assert sum(len(each.frames) for each in segments) == np.sum(truth.sum(axis=0) == 1)
    assert max(each.seconds for each in segments) <= 3


def test_a_word_from_another_place_under_the_talk_is_a_segment_with_no_embedding():
    talks = talking(300, [(0, 300)], [(100, 117)])
    activity = Activity(np.ones(300), np.zeros(300), np.zeros(0, int), np.ones(300), 400, 12)
    segments = segments_of(activity, Places([None, None], talks, np.zeros(300, int)))
    assert segments == [Segment(0, 100, 0), Segment(100, 117, 1, is_covered=True), Segment(117, 300, 0)]


def test_two_who_talk_at_once_are_both_active_and_a_pause_is_nobodys():
    truth = talking(1040, [(20, 400), (440, 700)], [(200, 240), (650, 900)], [(930, 1030)])
    windows, places = windows_for(truth), nowhere(1040)
    activity = activity_in(truth)
    segments = segments_of(activity, places)
    labels = np.array([truth[:, each.frames].sum(axis=1).argmax() for each in segments])
    found = speaking_frames(segments, labels, windows, seats_of(segments, labels, places), activity)
    assert [runs(own).tolist() for own in found] == [runs(own).tolist() for own in truth]


def evidence_for(people, *, is_downloaded):
    """Segments of 1.5 s, whose embeddings scatter as usual around their people's."""
    rng, length, space = np.random.default_rng(0), frames_in(1.5), decisions(is_downloaded=is_downloaded).space
    segments = [Segment(k * (length + 10), k * (length + 10) + length, NO_PLACE) for k in range(len(people))]
    noise = np.sqrt(space.usual_variance) * unit_length(rng.normal(size=(len(people), 40)))
    means = np.sqrt(1 - space.usual_variance) * unit_length(rng.normal(size=(people.max() + 1, 40)))
    voices = Voices(unit_length(means[people] + noise), np.ones(len(people)), space.usual_variance)
    places = nowhere(segments[-1].end)
    return Evidence(segments, voices, relations_of(segments, [], places), places)


@pytest.mark.parametrize("is_downloaded", [False, True])
@pytest.mark.parametrize(("count", "turn_count"), [(1, 8), (2, 8), (5, 15), (1, 150), (7, 150)])
def test_distinct_voices_are_counted_in_a_minute_and_in_a_quarter_of_an_hour(is_downloaded, count, turn_count):
    people = np.repeat(np.arange(turn_count) % count, 4)
    clustering = decisions(is_downloaded=is_downloaded).clustering
    labels = cluster(evidence_for(people, is_downloaded=is_downloaded), clustering, None)
    assert labels.max() + 1 == count
    assert sum(np.bincount(people[labels == label]).max() for label in range(count)) >= 0.98 * len(people)


def test_a_cluster_between_two_people_is_likelier_nobody_than_a_third_voice_is():
    labels, pair = np.repeat([0, 1, 2], [8, 8, 3]), np.array([[2, 0]])
    evidence = evidence_for(labels, is_downloaded=True)
    evidence.vectors = np.eye(3)[labels]
    assert prior_log_odds(evidence, labels, pair, 2) == pytest.approx(0, abs=1e-6)
    evidence.vectors[labels == 2] = unit_length(np.array([1, 1, 0.5]))
    assert prior_log_odds(evidence, labels, pair, 2) > 1


@pytest.mark.parametrize("count", [1, 2, 3, 6, 12])
def test_a_count_that_is_asked_for_is_met_whatever_the_voices_say(count):
    evidence = evidence_for(np.repeat([0, 1, 2], 4), is_downloaded=True)
    assert len(np.unique(cluster(evidence, decisions(is_downloaded=True).clustering, count))) == count
