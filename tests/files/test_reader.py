import numpy as np

from rtsep.files._reader import AudioReader


def test_blocks_start_where_the_reader_was_sent(talk_file, two_talkers):
    with AudioReader(talk_file) as reader:
        for frame in (30000, 17, 0):
            reader.seek(frame)
            assert np.array_equal(np.concatenate(list(reader.blocks())), two_talkers.mixture[frame:])
        reader.seek(10**9)
        assert not list(reader.blocks())
