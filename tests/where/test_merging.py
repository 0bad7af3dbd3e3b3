from rtsep.where.tracker import Tracker


def test_two_tracks_that_stay_at_one_place_become_the_older_and_neighbours_do_not():
    tracker = Tracker(0.008)
    tracker.plant([30, 35, 5], 0.0)
    older, newer, neighbour = tracker.tracks
    for step in range(400):
        tracker.advance(0.008 * step)
        assert step > 200 or len(tracker.tracks) == 3
    assert (tracker.tracks, newer.merged_into) == ([older, neighbour], older)


def test_a_ghost_of_a_wrong_rig_joins_its_source_at_once():
    tracker = Tracker(0.008)
    tracker.plant([50, 90], 0.0)
    tracker.move(lambda track: 42.0 + track.key, 1.0)
    assert [(track.key, track.azimuth_deg) for track in tracker.tracks] == [(0, 42.0)]
