"""The `rtsep` command. Commands import what they need when they run, so that `--help` is instant."""

import gc
import os
import re
import signal
import sys
import threading
from typing import Annotated

import typer

from rtsep import _compiling_aid
from rtsep._version import __version__
from rtsep.cli._console import complain, note
from rtsep.cli._failure import failure_of
from rtsep.cli._notices import notices_to
from rtsep.cli._pipes import ClosedPipeError, finish, prepared
from rtsep.cli._wildcards import with_wildcards
from rtsep.cli.commands.calibrate import calibrate
from rtsep.cli.commands.export import export
from rtsep.cli.commands.gui import gui
from rtsep.cli.commands.live import devices, live
from rtsep.cli.commands.models import models
from rtsep.cli.commands.papers import papers
from rtsep.cli.commands.process import demo, process
from rtsep.cli.commands.sounds import learn, sounds
from rtsep.cli.commands.streams import streams
from rtsep.cli.commands.transcribe import transcribe
from rtsep.text.typed import plain
from rtsep.words import THREAD_NAME

_OBJECTS_PER_COLLECTION = 10_000

app = typer.Typer(
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (demo, process, transcribe, export, live, gui, devices, learn, calibrate, papers):
    app.command()(with_wildcards(command))
app.add_typer(models, name="models")
app.add_typer(sounds, name="sounds")
app.add_typer(streams, name="streams")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"rtsep {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """What is sounding, where, and each source as its own stream, from two microphones."""


def _with_plain_dashes(arguments: list[str]) -> list[str]:
    """Word processors and chat programs turn an option's hyphens into a dash, and people type options in capitals."""

    def names(command: object) -> set[str]:
        own = {name for parameter in getattr(command, "params", ()) for name in parameter.opts}
        return own.union(*map(names, getattr(command, "commands", {}).values()))

    def mended(argument: str) -> str:
        name, equals, value = argument.partition("=")
        word = re.fullmatch(r"-+([a-z][a-z_-]*)", plain(name).lower())
        option = word and ("--" if len(word[1]) > 1 else "-") + word[1].replace("_", "-")
        if not option or option == name or os.path.lexists(argument):
            return argument
        return option + equals + value if option in names(typer.main.get_command(app)) else argument

    end = arguments.index("--") if "--" in arguments else len(arguments)
    return [*map(mended, arguments[:end]), *arguments[end:]]


def run(arguments: list[str]) -> int:
    """Run a command line, and return its exit status. No error gets out as a traceback."""
    try:
        status = app(_with_plain_dashes(arguments) or ["--help"], prog_name="rtsep", standalone_mode=False)
    except ClosedPipeError:
        return 0
    except (KeyboardInterrupt, typer.Abort):
        return 130
    except Exception as error:
        if hasattr(error, "format_message"):  # typer's usage errors have no public base class
            complain(f"{error.format_message().rstrip('.')}. See rtsep --help.")
            return 2
        failure = failure_of(error)
        complain(failure.message)
        return failure.status
    return status if isinstance(status, int) else 0


def _compile_on_every_core(kernel_name: str) -> None:
    from rtsep.runs.compiling import compile_group_of  # which `--help` need not load

    compile_group_of(kernel_name)


def main() -> None:
    # The matrices are small: more threads would only spin. This must precede NumPy's import.
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(variable, "1")
    sys.stdout, sys.stderr = prepared(sys.stdout), prepared(sys.stderr)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # Loading makes a great many objects that stay. Searching them for garbage as often as usual slows the start.
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    _compiling_aid.on_miss = _compile_on_every_core
    with notices_to(note):
        status = run(sys.argv[1:])
    finish(sys.stdout)
    if status and any(thread.name.startswith(THREAD_NAME) for thread in threading.enumerate()):
        finish(sys.stderr)
        os._exit(status)  # Python would wait for them, for many seconds after Ctrl-C
    gc.freeze()  # and once more at the exit
    sys.exit(status)
