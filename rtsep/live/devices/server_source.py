"""A microphone that PulseAudio or PipeWire offers to other programs."""

from rtsep.live.devices._port_process import PortProcess

_REMOVAL_SECONDS = 3.0


class ServerSource:
    """A program of its own keeps it, and removes it even if this process is killed."""

    def __init__(self, sample_rate: int) -> None:
        self._keeper = PortProcess("_source_keeper", sample_rate=sample_rate)
        try:
            answer = self._keeper.answer()
        except BaseException:
            self.close()
            raise
        self.name: str = answer["source_name"]
        self.environment = {"PULSE_SINK": answer["sink_name"], "PIPEWIRE_NODE": answer["sink_name"]}
        """With it, ALSA's plug-ins for the two servers play into this source."""

    @property
    def is_gone(self) -> bool:
        return self._keeper.has_ended

    def close(self) -> None:
        self._keeper.close(_REMOVAL_SECONDS)
