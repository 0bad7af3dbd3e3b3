"""The main window. It joins the parts, and does nothing that one of them could."""

from pathlib import Path

from PyQt6.QtCore import QMimeData, QSize
from PyQt6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication
from PyQt6.QtWidgets import QMainWindow, QStackedWidget

from rtsep.text.wording import printable

from ..dialogs.calibrate import CalibrateDialog
from ..dialogs.dialog import ask_for_file, ask_for_folder
from ..dialogs.export import ExportDialog
from ..dialogs.export_finished import FinishedExportDialog
from ..dialogs.sounds import SoundsDialog
from ..dialogs.teach import TeachDialog
from ..dialogs.transcribe import TranscribeDialog
from ..editing.corrector import Corrector
from ..editing.saver import Saver
from ..messages import commands
from ..messages.choices import DEMO, MICROPHONE, Choices, Input
from ..state.controller import Controller
from ..state.preferences import Preferences, ThemeName, save_preferences, sealed, unsealed
from ..state.transcription import Transcription
from ..timeline.view import TimelineView
from ..transcript.view import TranscriptView
from ..widgets.banner import Banner
from ..widgets.icons import icon
from ..widgets.theme import apply_theme, theme
from ._actions import SKIP_SECONDS, Actions
from ._analysis_commands import AnalysisCommands
from ._help import show_about, show_keys
from ._menus import MenuBar
from ._start import StartScreen
from ._status import StatusBar
from ._stream_commands import StreamCommands
from ._toolbar import ToolBar
from ._virtual_microphone import VirtualMicrophone
from ._workspace import Workspace
from .announcer import Announcer

_FIRST_SIZE = QSize(1280, 720)
_RECORDINGS = (
    "Recordings (*.wav *.w64 *.rf64 *.bwf *.flac *.ogg *.oga *.opus *.mp3 *.aif *.aiff *.aifc *.au *.caf "
    "*.m4a *.aac *.mp4 *.mov *.mkv *.webm scene.json)"
)


class Window(QMainWindow):
    def __init__(self, preferences: Preferences, choices: Choices) -> None:
        """`choices` may differ from those in `preferences`, as a command line's do; only changes are remembered."""
        super().__init__()
        apply_theme(preferences.theme)
        controller = self.controller = Controller(preferences, choices)
        self.transcription = Transcription(controller)
        acts = self.acts = Actions(controller, self.transcription, self)
        self.banner, self.tools, self.status = Banner(self), ToolBar(controller, acts), StatusBar(controller)
        self.start = StartScreen(acts.microphone, acts.open, acts.demo)
        self.corrector = Corrector(controller, self.banner, self)
        self.saver = Saver(controller, self.transcription, self.banner, self)
        timeline = TimelineView(controller, self.corrector, self.saver, self)
        transcript = TranscriptView(controller, self.corrector, self.transcription, self.banner, acts.transcribe)
        self.workspace = Workspace(controller, timeline, transcript)
        self.analysis = AnalysisCommands(controller, acts, self.saver, self.banner, self)
        timeline.tools.lead_with(self.analysis.button)
        self.menus = MenuBar(
            controller, acts, self.corrector, self.saver, self.analysis.menu, self.workspace, self.set_theme
        )
        self._announcer = Announcer(controller, self.banner, acts.analyse.trigger)
        self._virtual_microphone = VirtualMicrophone(controller, acts.offer, self.banner)
        self._pages = QStackedWidget()
        self._may_close = False
        self._lay_out()
        self._connect()
        self._paint_icons()
        self._show_state()
        self.start.demo.setFocus()

    def set_theme(self, name: ThemeName) -> None:
        self.controller.preferences.theme = name
        apply_theme(name)
        self._paint_icons()

    def teach(self, stream_id: int | None = None) -> None:
        """By default it offers the stream whose stretch is selected, or the soloed one, if there is just one."""
        soloed, selection = self.controller.listening.faders.soloed, self.controller.selection
        stream_id = stream_id or (selection.stream_id if selection.stretch else None)
        TeachDialog(self.controller, self, stream_id or (min(soloed) if len(soloed) == 1 else None)).open()

    def close_at_once(self) -> None:
        """With no question. Unsaved corrections come back when their result is next opened."""
        self._may_close = True
        self.close()

    def dragEnterEvent(self, event: QDragEnterEvent | None) -> None:
        if event and _dropped_file(event.mimeData()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent | None) -> None:
        if event and (path := _dropped_file(event.mimeData())):
            self._open_file(path)

    def closeEvent(self, event: QCloseEvent | None) -> None:
        self.controller.results.settling.emit()
        if event and self.saver.has_unsaved and not self._may_close:
            event.ignore()
            self.saver.ask_about_unsaved(self.close_at_once)
            return
        self.workspace.remember_layout()
        self.controller.preferences.geometry = sealed(self.saveGeometry().data())
        save_preferences(self.controller.preferences)
        self.hide()
        self.controller.shut_down()

    def _lay_out(self) -> None:
        self.setAcceptDrops(True)
        self.setMenuBar(self.menus)
        self.addToolBar(self.tools)
        self.setStatusBar(self.status)
        self._pages.addWidget(self.start)
        self._pages.addWidget(self.workspace)
        self.setCentralWidget(self._pages)
        geometry, screen = unsealed(self.controller.preferences.geometry), self.screen()
        if not (geometry and self.restoreGeometry(geometry)):
            self.resize(_FIRST_SIZE.boundedTo(screen.availableSize()) if screen else _FIRST_SIZE)

    def _connect(self) -> None:
        controller, acts = self.controller, self.acts
        streams = self._stream_commands = StreamCommands(controller, acts, self.corrector, self, self.teach)
        self.workspace.where.menu_wanted.connect(streams.show_menu)
        self.workspace.streams.menu_wanted.connect(streams.show_menu)
        self.workspace.timeline.menu_wanted.connect(streams.show_menu)
        controller.before_losing_document = self.saver.ask_about_unsaved
        controller.changed.connect(self._show_state)
        self.transcription.failed.connect(self.banner.error)
        self.transcription.changed.connect(self._show_transcript)
        if hints := QGuiApplication.styleHints():
            hints.colorSchemeChanged.connect(self._follow_system_theme)
        for action, act in (
            (acts.microphone, lambda: controller.open(MICROPHONE)),
            (acts.open, self._ask_for_file),
            (acts.open_folder, self._ask_for_result),
            (acts.transcribe, lambda: TranscribeDialog(controller, self, self.transcription).open()),
            (acts.live, lambda: controller.keep_files_live(not controller.is_kept_live)),
            (acts.timeline, self.workspace.switch_front),
            (acts.demo, lambda: controller.open(DEMO)),
            (acts.record, lambda: controller.record(controller.recording_folder is None)),
            (acts.recordings_folder, self._ask_for_recordings_folder),
            (acts.export, self._export),
            (acts.close, controller.close),
            (acts.quit, self.close),
            (acts.play, controller.play_or_pause),
            (acts.rewind, lambda: controller.send(commands.Seek(0))),
            (acts.back, lambda: controller.send(commands.Seek(controller.position_seconds - SKIP_SECONDS))),
            (acts.forward, lambda: controller.send(commands.Seek(controller.position_seconds + SKIP_SECONDS))),
            (acts.loop, lambda: controller.loop(not controller.is_looping)),
            (acts.sound, self._toggle_sound),
            (acts.teach, self.teach),
            (acts.sounds, lambda: SoundsDialog(controller, self).open()),
            (acts.calibrate, lambda: CalibrateDialog(controller, self).open()),
            (acts.models, lambda: self.workspace.show_models(not self.workspace.shows_models)),
            (acts.reset_layout, self.workspace.reset_layout),
            (acts.keys, lambda: show_keys(self)),
            (acts.about, lambda: show_about(self)),
        ):
            action.triggered.connect(lambda _checked, act=act: act())

    def _show_state(self) -> None:
        controller, opened = self.controller, self.controller.opened
        self.tools.setVisible(opened is not None)
        self.workspace.follow_input()
        page = self.workspace if opened else self.start
        if page is not self._pages.currentWidget():
            self._pages.setCurrentWidget(page)
            (self.workspace.where if opened else self.start.demo).setFocus()
        self.start.show_busy(bool(controller.opening and controller.host) or controller.results.is_reading)
        # Qt takes [*] in a title for a placeholder, unless it is doubled.
        name = printable(opened.name).replace("[*]", "[*][*]") if opened else ""
        is_modified = bool(controller.document and controller.document.is_modified)
        self.setWindowTitle(f"{name}{'[*]' * is_modified} – rtsep" if opened else "rtsep")
        self.setWindowModified(is_modified)

    def _show_transcript(self) -> None:
        """Its view has the progress, and the way to cancel."""
        if self.transcription.is_wanted:
            self.workspace.docks["transcript"].show()
        elif not self.controller.is_finished:
            self.workspace.docks["transcript"].hide()

    def _export(self) -> None:
        self.controller.results.settling.emit()
        (FinishedExportDialog if self.controller.is_finished else ExportDialog)(self.controller, self).open()

    def _paint_icons(self) -> None:
        self.acts.refresh()
        self.start.paint_icons()
        self.workspace.timeline.tools.paint_icons()
        self.workspace.transcript.paint_icons()
        for dock in self.workspace.docks.values():
            dock.paint_icon()
        self.setWindowIcon(icon("logo", theme().quiet))

    def _follow_system_theme(self) -> None:
        self.set_theme(self.controller.preferences.theme)

    def _toggle_sound(self) -> None:
        if self.controller.listening.is_audible:
            self.controller.listening.set_audible(False)
        else:
            self._announcer.make_audible()

    def _open_file(self, path: Path) -> None:
        self.controller.open(Input(path))

    def _ask_for_file(self) -> None:
        recent = self.controller.preferences.recent_files
        ask_for_file(self, "Open a File", _RECORDINGS, self._open_file, Path(recent[0]).parent if recent else None)

    def _ask_for_result(self) -> None:
        recent = self.controller.preferences.recent_files
        start = Path(recent[0]).parent if recent else self.controller.recordings_folder()
        ask_for_folder(self, "Open a Result Folder", start, self._open_file)

    def _ask_for_recordings_folder(self) -> None:
        def remember(folder: Path) -> None:
            self.controller.preferences.recordings_folder = str(folder)

        ask_for_folder(self, "Keep Recordings In", self.controller.recordings_folder(), remember)


def _dropped_file(data: QMimeData | None) -> Path | None:
    return next((Path(url.toLocalFile()) for url in (data.urls() if data else ()) if url.isLocalFile()), None)
