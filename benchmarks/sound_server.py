"""A private PulseAudio, which gives PortAudio real devices without hardware."""

import os
import shutil
import signal
import subprocess
import tempfile
import time
from pathlib import Path

SAMPLE_RATE = 48000
PROGRAMS = ("pulseaudio", "paplay", "parec", "pactl")
_NULL_SINK = f"module-null-sink rate={SAMPLE_RATE} format=float32le norewinds=1"
_APART = (f"{_NULL_SINK} sink_name=room channels=2", f"{_NULL_SINK} sink_name=vmic channels=2")
_FRONT, _REAR = "front-left,front-right", "rear-left,rear-right"
_ON_ONE_CLOCK = (
    f"{_NULL_SINK} sink_name=both channels=4 channel_map={_FRONT},{_REAR}",
    *(
        f"module-remap-sink sink_name={name} master=both remix=no channel_map={_FRONT} master_channel_map={pair}"
        for name, pair in (("room", _FRONT), ("vmic", _REAR))
    ),
)
_ALSA = """
pcm.room_in { type pulse device room.monitor hint.description "room" }
pcm.vmic_out { type pulse device vmic hint.description "vmic" }
"""


class SoundServer:
    """What `play` plays is heard on the device `room_in`. What goes to `vmic_out` is heard on `vmic.monitor`."""

    def __init__(self, *, one_clock: bool = False) -> None:
        """With `one_clock`, `both.monitor` has the room in channels 1 and 2 and vmic in 3 and 4, sample for sample."""
        self._modules = _ON_ONE_CLOCK if one_clock else _APART
        self._home = Path(tempfile.mkdtemp(prefix="rtsep-"))  # short, as a socket's path must be
        (self._home / ".asoundrc").write_text(_ALSA)
        self.environment = {
            "HOME": str(self._home),
            "XDG_RUNTIME_DIR": str(self._home),
            "XDG_CONFIG_HOME": str(self._home),
            "PULSE_SERVER": f"unix:{self._home}/s",
            "JACK_NO_START_SERVER": "1",
            "DBUS_SESSION_BUS_ADDRESS": "disabled:",
        }
        self._children: list[subprocess.Popen[bytes]] = []
        self.start()

    def start(self) -> None:
        (self._home / "s").unlink(missing_ok=True)
        self._server = self.spawn(
            *("pulseaudio", "-n", "--exit-idle-time=-1", "--use-pid-file=no", "--disable-shm=yes", "--realtime=no"),
            *(f"--load={module}" for module in self._modules),
            *("-L", f"module-native-protocol-unix socket={self._home}/s auth-anonymous=1"),
        )
        for _ in range(200):
            if (self._home / "s").exists() and self.spawn("pactl", "info").wait() == 0:
                return
            time.sleep(0.05)
        self.close()
        raise RuntimeError("PulseAudio did not start")

    def spawn(self, *command: str | Path) -> subprocess.Popen[bytes]:
        """Run a client of this server. It ends with the server, at the latest."""
        quiet = subprocess.DEVNULL
        child = subprocess.Popen(command, env=os.environ | self.environment, stdin=quiet, stdout=quiet, stderr=quiet)
        self._children.append(child)
        return child

    def play(self, path: Path) -> subprocess.Popen[bytes]:
        return self.spawn("paplay", "-d", "room", "--latency-msec=500", path)

    def record(self, source: str, path: Path) -> subprocess.Popen[bytes]:
        """Into `path`, as raw floats."""
        form = ("--raw", "--format=float32le", "--fix-rate", "--fix-channels", "--latency-msec=50")
        return self.spawn("parec", "-d", source, *form, path)

    def send(self, number: signal.Signals) -> None:
        self._server.send_signal(number)
        if number == signal.SIGKILL:
            self._server.wait()

    def close(self) -> None:
        for child in self._children:
            child.kill()
            child.wait()
        shutil.rmtree(self._home, ignore_errors=True)
