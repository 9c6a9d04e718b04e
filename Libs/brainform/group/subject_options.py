"""The options that choose a group analysis's subjects."""

from __future__ import annotations

from dataclasses import dataclass

from brainform.utils.options import Options, allow_option, option


@dataclass(frozen=True)
class SubjectOptions(Options):
    """Who is left out of a group analysis, and who may stay in it."""

    exclude: tuple[str, ...] = option((), "the ids of subjects to leave out", kind=str)
    allow: tuple[str, ...] = allow_option()
