"""WASAPI's shared mode behind PortAudio, in simulated time, after `ProcThreadPoll` in pa_win_wasapi.c.

Windows moves a packet every 10 ms. PortAudio's thread polls every 2 ms, and passes on all that it can in blocks. When
that thread is held up, input is lost and output runs dry, and no flag ever says so.
"""

from types import SimpleNamespace

import numpy as np

POLL_SECONDS, PACKET_SECONDS = 0.002, 0.01
NO_FLAGS = SimpleNamespace(input_overflow=False, output_underflow=False)


class Host:
    def __init__(self, is_stalled=lambda seconds: False, drift=0.0):
        self.is_stalled, self._drift = is_stalled, drift
        self.streams, self.polls = [], 0

    def clock(self):
        return 1 + self.polls * POLL_SECONDS * (1 + self._drift)

    def advance(self):
        self.polls += 1
        packet, rest = divmod(self.polls, round(PACKET_SECONDS / POLL_SECONDS))
        for stream in list(self.streams):
            if not rest:
                stream.move_packet(packet)
            if not self.is_stalled(self.polls * POLL_SECONDS):
                stream.poll()


class _Stream:
    flags = NO_FLAGS

    def __init__(self, host, device, *, callback, channels, samplerate, blocksize, latency):
        self._host, self._device, self._callback = host, device, callback
        self._block_frames, self._packet_frames = blocksize, round(PACKET_SECONDS * samplerate)
        self._capacity = max(blocksize + max(blocksize, round(latency * samplerate)), 2 * self._packet_frames)
        self._buffer = self._adapted = np.zeros((0, channels), np.float32)
        """Windows's buffer, and what PortAudio keeps of a block."""
        self.latency = self._capacity / samplerate
        self.glitches = 0

    def start(self):
        self._host.streams.append(self)

    def close(self):
        if self in self._host.streams:
            self._host.streams.remove(self)


class Capture(_Stream):
    """`device` takes a first frame and a count, and gives that audio."""

    def move_packet(self, packet):
        if len(self._buffer) + self._packet_frames > self._capacity:
            self.glitches += 1
        else:
            heard = self._device(packet * self._packet_frames, self._packet_frames)
            self._buffer = np.concatenate([self._buffer, heard], dtype=np.float32)

    def poll(self):
        self._adapted, self._buffer = np.concatenate([self._adapted, self._buffer]), self._buffer[:0]
        while len(self._adapted) >= self._block_frames:
            block, self._adapted = self._adapted[: self._block_frames], self._adapted[self._block_frames :]
            self._callback(block, len(block), None, self.flags)


class Render(_Stream):
    """`device` takes a first frame, and the audio that it plays from there."""

    def start(self):
        self.poll()
        super().start()

    def move_packet(self, packet):
        played, self._buffer = self._buffer[: self._packet_frames], self._buffer[self._packet_frames :]
        self.glitches += len(played) < self._packet_frames
        self._device(packet * self._packet_frames, played)

    def poll(self):
        if free := self._capacity - len(self._buffer):
            while len(self._adapted) < free:
                block = np.full((self._block_frames, self._buffer.shape[1]), np.nan, np.float32)
                self._callback(block, len(block), None, self.flags)
                self._adapted = np.concatenate([self._adapted, block])
            self._buffer, self._adapted = np.concatenate([self._buffer, self._adapted[:free]]), self._adapted[free:]
