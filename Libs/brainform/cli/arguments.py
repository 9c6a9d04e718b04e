"""Flags, derived from a command's declaration."""

from __future__ import annotations

import argparse
import dataclasses
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from brainform import __version__
from brainform.commands.flags import flag
from brainform.commands.registry import COMMANDS

if TYPE_CHECKING:
    from brainform.commands.declaration import Command, Slot
    from brainform.utils.options import Option, Options


BATCH = "batch"
_ALL_COMMANDS = {**COMMANDS, BATCH: "run a command for every subject of a study, in parallel"}


def choose_command(argv: list[str]) -> str:
    """Return the command that the first argument names, or print the list of commands."""
    parser = argparse.ArgumentParser(
        prog="brainform",
        usage="brainform COMMAND ...",
        description="Cortical maps, s-reps, sulcal depth and hemodynamic parcels.\n\ncommands:\n"
        + "\n".join(f"  {name:18}{summary}" for name, summary in _ALL_COMMANDS.items()),
        epilog="`brainform COMMAND --help` describes a command.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("command", choices=_ALL_COMMANDS, metavar="COMMAND", help=argparse.SUPPRESS)
    parser.add_argument("--version", action="version", version=f"brainform {__version__}")
    return parser.parse_args(argv).command


def parse_command(command: Command[Any, Any], argv: list[str]) -> tuple[Any, Any, argparse.Namespace]:
    """Return the command's files, its options, and the flags that every command has."""
    # Abbreviations are off: a script that used one would break when a later flag began the same way.
    description = sys.modules[command.files.__module__].__doc__
    parser = argparse.ArgumentParser(prog=f"brainform {command.name}", description=description, allow_abbrev=False)
    for name, slot in command.slots().items():
        _add_slot(parser, name, slot)
    add_options(parser, command.options)
    parser.add_argument("--threads", type=int, metavar="N", help="threads to use (default: every core)")
    add_display_flags(parser)
    given = parser.parse_args(argv)
    values = {name: tuple(value) if isinstance(value, list) else value for name, value in vars(given).items()}
    files = command.files(
        **{name: _paths(values[name], slot) for name, slot in command.slots().items() if values[name] is not None}
    )
    return files, command.options(**given_options(given, command.options)), given


def _paths(given: Any, slot: Slot) -> Any:
    """Expand wildcards, which Windows's shells leave to the program."""
    from brainform.io.wildcards import expanded
    from brainform.utils.errors import InputError

    if slot.written:
        return given
    found = tuple(path for each in (given if slot.many else [given]) for path in expanded(each))
    if not slot.many and len(found) > 1:
        raise InputError(
            f"{len(found)} files match this, but one is wanted", "Name one, or use `brainform batch`", given
        )
    return found if slot.many else found[0]


def add_options(parser: argparse._ActionsContainer, options: type[Options]) -> None:
    """Add a flag for each option."""
    for field in dataclasses.fields(options):
        _add_option(parser, field.name, field.metadata["option"], field.default)


def given_options(given: argparse.Namespace, options: type[Options]) -> dict[str, Any]:
    """Return the options that the command line gave, by name."""
    return {field.name: getattr(given, field.name) for field in dataclasses.fields(options) if field.name in given}


def add_display_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags that choose what is printed."""
    parser.add_argument("--json", action="store_true", help="print the summary as one JSON object")
    parser.add_argument("--quiet", action="store_true", help="print only warnings and errors")


def _add_slot(parser: argparse.ArgumentParser, name: str, slot: Slot) -> None:
    from brainform.io.files import list_formats

    text = (f"{slot.help} ({list_formats(slot.formats)})" if slot.formats else slot.help).replace("%", "%%")
    shared: dict[str, Any] = {"type": Path, "help": text}
    if slot.positional:
        if slot.many or not slot.required:
            shared["nargs"] = "+" if slot.many else "?"
        parser.add_argument(name, metavar=name.upper(), **shared)
        return
    if slot.many:
        shared.update(nargs="+", action="extend")
    flags = ["-o", "--output"] if name == "output" else [flag(name)]
    metavar = "FOLDER" if slot.searched or slot.is_output_folder else "FILE"
    parser.add_argument(*flags, required=slot.required, metavar=metavar, **shared)


def _add_option(parser: argparse._ActionsContainer, name: str, spec: Option, default: object) -> None:
    shown = " ".join(map(str, default)) if isinstance(default, tuple) else default
    details = [spec.describe()] if spec.kind is not bool else []
    details += [f"default: {shown}"] if shown not in (None, "") else []
    text = (f"{spec.help} ({'; '.join(details)})" if details else spec.help).replace("%", "%%")
    shared: dict[str, Any] = {"default": argparse.SUPPRESS, "help": text}
    if spec.kind is bool:
        parser.add_argument(flag(name), action=argparse.BooleanOptionalAction, **shared)
        return
    if spec.many:
        shared.update(nargs="+", action="extend")
    parser.add_argument(flag(name), type=spec.parse, metavar="NAME" if spec.kind is str else "N", **shared)
