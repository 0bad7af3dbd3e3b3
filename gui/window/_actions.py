"""Everything that a menu, a button or a key can do, and when it can."""

from functools import partial

from PyQt6.QtGui import QAction, QKeySequence
from PyQt6.QtWidgets import QWidget

from rtsep.text.wording import clock

from ..state.controller import Controller
from ..state.transcription import Transcription
from ..widgets.actions import make_action
from ..widgets.icons import icon
from ..widgets.theme import theme

SKIP_SECONDS = 5
_Standard = QKeySequence.StandardKey


class Actions:
    def __init__(self, controller: Controller, transcription: Transcription, window: QWidget) -> None:
        self._controller, self._transcription = controller, transcription
        self._icons: dict[QAction, tuple[str, str]] = {}
        make = partial(make_action, window)
        self.microphone = make("Use the &Microphone", "Ctrl+L", "Listen to the microphone", short="Microphone")
        self.open = make("&Open File…", _Standard.Open, "Open a recording", short="Open")
        self.open_folder = make("Open a Resul&t Folder…", "Ctrl+Shift+O")
        self.demo = make("Play the &Demo", "Ctrl+D", "Play the demo")
        self.record = make("&Record", "Ctrl+R", "Record the input, every stream and what you hear", is_switch=True)
        self.recordings_folder = make("Recordings &Folder…")
        self.export = make("&Export…", "Ctrl+E", "Write the streams, or what you hear, as files", short="Export")
        self.transcribe = make("Transcri&be…", "Ctrl+Shift+T", "Write down who said what", short="Transcribe")
        self.offer = make(
            "&Virtual Microphone",
            "Ctrl+Shift+V",
            "Offer the cleaned speech to other programs, such as a call, as a microphone",
            short="For Calls",
            is_switch=True,
        )
        self.analyse = make("A&nalyse Again", "F5")
        self.live = make("Separate Files Li&ve", "Ctrl+Shift+L", is_switch=True)
        self.clean_more = make("Clean Voices &More", "Ctrl+Up")
        self.clean_less = make("Clean Voices Le&ss", "Ctrl+Down")
        self.close = make("&Close", "Ctrl+W")
        self.quit = make("&Quit", "Ctrl+Q")
        self.quit.setMenuRole(QAction.MenuRole.QuitRole)
        self.play = make("&Play", "Space", "Play or pause")
        self.rewind = make("Go to &Start", "Home")
        self.back = make(f"&Back {SKIP_SECONDS} s", "Left")
        self.forward = make(f"&Forward {SKIP_SECONDS} s", "Right")
        self.loop = make("&Loop", "L", "Loop the file", is_switch=True)
        self.sound = make("Sound &On", "O", "Turn the sound on or off")
        self.bypass = make("Hear the &Input", "I", is_switch=True)
        self.end_solo = make("&End Solo", "Esc")
        self.pin = make("&Pin a Stream Ahead", "P")
        self.pin_left = make("Move Last Pin &Left", "Shift+Left")
        self.pin_right = make("Move Last Pin &Right", "Shift+Right")
        self.unpin = make("&Unpin Last Pin", "Del")
        self.teach = make("&Teach a Sound…", "Ctrl+T", "Teach a sound, so that it is named", short="Teach")
        self.sounds = make("&Your Sounds…")
        self.calibrate = make("&Calibrate a Rig…")
        self.timeline = make("Timeline or &Streams", "T")
        self.models = make("&Models", "Ctrl+Shift+M", is_switch=True)
        self.reset_layout = make("&Reset Layout")
        self.keys = make("&Keys and Clicks", "F1")
        self.about = make("&About rtsep")
        self.about.setMenuRole(QAction.MenuRole.AboutRole)
        controller.changed.connect(self.refresh)
        transcription.changed.connect(self.refresh)
        controller.listening.changed.connect(self.refresh)
        controller.reported.connect(self._follow)

    def refresh(self) -> None:
        controller, listening, opened = self._controller, self._controller.listening, self._controller.opened
        is_running, is_recording = controller.is_running, controller.recording_folder is not None
        is_live = is_running and not controller.is_finished
        for action in (self.bypass, self.teach):
            action.setEnabled(is_running)
        self.record.setEnabled(is_live)
        for action in (self.clean_more, self.clean_less):
            action.setEnabled(controller.can_be_cleaned)
        for action in (self.analyse, self.transcribe):
            action.setEnabled(controller.can_be_analysed or controller.is_finished)
        self.transcribe.setEnabled(self.transcribe.isEnabled() and not self._transcription.is_wanted)
        self.live.setEnabled(not is_recording and (controller.can_be_analysed or opened is None))
        self.live.setChecked(controller.is_kept_live)
        for action in (self.play, self.rewind, self.back, self.forward, self.loop):
            action.setEnabled(is_running and controller.has_file)
        self.export.setEnabled(controller.has_file)
        self.close.setEnabled(opened is not None)
        self.calibrate.setEnabled(not is_recording)
        self.microphone.setEnabled(not is_running or controller.has_file)
        self.pin.setEnabled(is_live and opened is not None and len(opened.channels) == 2)
        self.end_solo.setEnabled(bool(listening.faders.soloed))
        for action in (self.timeline, self.models, self.reset_layout):
            action.setEnabled(opened is not None)
        self.sound.setEnabled(is_running and opened is not None and opened.output_name is not None)
        is_audible = listening.is_audible and self.sound.isEnabled()
        self.sound.setText("Turn Sound &Off" if is_audible else "Turn Sound &On")
        self.play.setText("&Pause" if controller.is_playing else "&Play")
        self.record.setChecked(is_recording)
        self.loop.setChecked(controller.is_looping)
        self.bypass.setChecked(listening.faders.is_bypassed)
        colours = theme()
        for action, name, colour in (
            (self.microphone, "microphone", colours.text),
            (self.open, "open", colours.text),
            (self.play, "pause" if controller.is_playing else "play", colours.text),
            (self.loop, "loop", colours.text),
            (self.sound, "sound" if is_audible else "silent", colours.text),
            (self.record, "stop" if is_recording else "record", colours.danger),
            (self.teach, "teach", colours.text),
            (self.transcribe, "words", colours.text),
            (self.offer, "call", colours.text),
            (self.export, "export", colours.text),
        ):
            if self._icons.get(action) != (name, colour):
                self._icons[action] = name, colour
                action.setIcon(icon(name, colour))
        self._follow()

    def _follow(self) -> None:
        controller, frame = self._controller, self._controller.history.frame
        self.record.setIconText(clock(frame.recorded_seconds) if frame and controller.recording_folder else "Record")
        for action in (self.pin_left, self.pin_right, self.unpin):
            action.setEnabled(controller.is_running and bool(controller.pins_deg))
