"""Matching the ids that a user typed, or a spreadsheet saved, to those of a study."""

from __future__ import annotations

import re
from collections.abc import Sequence

from brainform.utils.errors import InputError
from brainform.utils.text import format_list

_NUMBER = re.compile(r"0*([0-9]+?)([.,]0+)?")


def bare_id(name: str) -> str:
    """Return an id without BIDS's prefix, and without the zeros that a spreadsheet drops from a number or adds."""
    name = name.removeprefix("sub-")
    number = _NUMBER.fullmatch(name)
    return number[1] if number else name


def match_ids(given: Sequence[str], ids: Sequence[str]) -> dict[str, str]:
    """Return the study's id for each given one that it has, as it is spelt or else by its bare form.

    Raises
    ------
    InputError
        If an id could stand for several, or several for one.
    """
    exact = set(given) & set(ids)
    alike: dict[str, tuple[list[str], list[str]]] = {}
    for place, names in enumerate((given, ids)):
        for name in dict.fromkeys(names):
            if name not in exact:
                alike.setdefault(bare_id(name), ([], []))[place].append(name)
    matches = {name: name for name in given if name in exact}
    for theirs, ours in alike.values():
        if theirs and ours:
            if len(theirs) + len(ours) > 2:
                cause = f"without their leading zeros, {format_list(theirs)} cannot be matched to {format_list(ours)}"
                raise InputError(cause, "Spell the ids as the study does, in a column that is formatted as text")
            matches[theirs[0]] = ours[0]
    return matches
