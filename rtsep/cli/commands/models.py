"""`rtsep models`."""

from typing import TYPE_CHECKING, Annotated

import typer

from rtsep.cli._console import complain, note, say, warn
from rtsep.errors import InputError
from rtsep.text.typed import plain, suggestion

if TYPE_CHECKING:
    from rtsep.store.models import Model

models = typer.Typer(help="Fetch or list the optional models, for voices and everyday sounds.", rich_markup_mode=None)


@models.command()
def download(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NAME]...", help="Only these: voices, everyday, or a name from rtsep models list."),
    ] = None,
) -> None:
    """Fetch the two voice models (34 MB, from Hugging Face) and the everyday model (4 MB, from GitHub).

    A file that is there already is kept, if it works. HF_ENDPOINT names a mirror of Hugging Face.
    """
    from rtsep.store.models import VOICE_MODELS

    chosen, failures = _named(names or []), 0
    for model in chosen:
        try:
            ensure(model)
        except InputError as error:  # the others come from elsewhere, and each is of use alone
            complain(str(error))
            failures += 1
        else:
            say(f"The {model.name} model is in {model.path}{'' if model.is_published() else ' (your own file)'}")
    if any(model in VOICE_MODELS for model in chosen):
        _point_out_missing_packages()
    raise typer.Exit(2 if failures else 0)


@models.command("list")
def list_models() -> None:
    """Show each model: whether it is there, its size, its licence and its place."""
    from rtsep.store.models import MODELS

    faults = {model: _fault_of(model) for model in MODELS}
    for model, fault in faults.items():
        size_bytes = model.path.stat().st_size if model.checksum() else model.size_bytes
        state = "there" if model.is_published() else "there, your own file" if model.is_there() else "missing"
        say(f"{model.name}: {'unusable' if fault else state}, {size_bytes / 1e6:.1f} MB, {model.licence}, {model.path}")
        say(f"  {model.title} {model.purpose}. By {model.credit}.")
    for fault in filter(None, faults.values()):
        warn(fault)
    if not all(model.is_there() for model in MODELS):
        note("rtsep models download fetches what is missing.")
    _point_out_missing_packages()


def ensure(model: "Model") -> None:
    """Fetch it, unless a file that works is there."""
    from rtsep.cli._fetching import fetch

    if not model.is_there() or _fault_of(model):
        fetch(model)


def _point_out_missing_packages() -> None:
    from rtsep.cli._fetching import needed_packages_words

    if words := needed_packages_words():
        note(words)


def _named(names: list[str]) -> list["Model"]:
    from rtsep.store.models import MODELS, VOICE_MODELS

    known = {"voices": VOICE_MODELS} | {model.name: (model,) for model in MODELS}
    chosen: set[Model] = set()
    for name in names:
        if (key := plain(name).lower()) not in known:
            raise InputError(f"unknown model {name!r}: {suggestion(key, known)}")
        chosen.update(known[key])
    return [model for model in MODELS if model in chosen or not names]


def _fault_of(model: "Model") -> str | None:
    """Why a file that is there is of no use. Only one that is not the published file needs loading for that."""
    from rtsep.store.models import EVERYDAY

    if not model.is_there() or model.is_published():
        return None
    if model == EVERYDAY:
        from rtsep.store.everyday_file import everyday_fault

        return everyday_fault()
    from rtsep.store.voice_models import fault_of

    return fault_of(model)
