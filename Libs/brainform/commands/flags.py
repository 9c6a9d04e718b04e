"""Spelling arguments as the terminal's flags.

The library's messages name an argument as Python does, in backticks: `radius_mm`, or `method="area"` with a value.
"""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Callable, Collection
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any

from brainform.utils.diagnostics import respelled

if TYPE_CHECKING:
    from brainform.commands.declaration import Command

_ARGUMENT = re.compile(r"`([a-z][a-z0-9_]*)(?:=([^`]+))?`")


def flag(name: str) -> str:
    """Return the flag for an argument's name."""
    return "--" + name.replace("_", "-")


def argument_names(command: Command[Any, Any]) -> set[str]:
    """Return the names of a command's files and options."""
    return {*command.slots(), *(field.name for field in dataclasses.fields(command.options))}


def respell_arguments(text: str, spell: Callable[[str, str | None], str | None]) -> str:
    """Return a message with each argument as `spell` gives it from its name and value, unless that gives None."""
    return _ARGUMENT.sub(lambda match: spell(match[1], match[2]) or match[0], text)


def with_flags(text: str, names: Collection[str]) -> str:
    """Return a message in which the arguments of these names are flags."""

    def spell(name: str, value: str | None) -> str | None:
        if name not in names:
            return None
        if value == "False":
            return flag(f"no_{name}")
        words = [] if value in (None, "True") else [word.strip("\"' ") for word in str(value).strip("[]()").split(",")]
        return " ".join([flag(name), *filter(None, words)])

    return respell_arguments(text, spell)


def naming_flags(names: Collection[str]) -> AbstractContextManager[None]:
    """Return a context in which diagnostics, and so summaries and reports, name these arguments as flags."""
    return respelled(lambda message: with_flags(message, names))
