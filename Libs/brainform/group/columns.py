"""What a column of a study's table holds: a quantity, codes of categories, or codes for missing values."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from brainform.group.options import DesignOptions
from brainform.io.tables.cells import column_key, is_missing, is_number
from brainform.io.tables.table import Table
from brainform.provenance.layout import ID_COLUMNS
from brainform.utils.arrays import Floats, Ints
from brainform.utils.diagnostics import note, warn
from brainform.utils.errors import InputError
from brainform.utils.text import abbreviate, format_list

_CONTROLS = ("control", "controls", "ctrl", "ctl", "con", "healthy", "hc", "cn", "nc", "normal")
_REFERENCE_NAMES = (*_CONTROLS, "pre", "before", "baseline", "bl", "placebo")
_CODE_WORDS = re.compile(
    "(site|scanner|cent(re|er)|batch|hospital|clinic|institution|lab|location|country|city|region|study|dataset|"
    "vendor|manufacturer|machine|coil|protocol|sequence|rater|operator|group|cohort|arm|diagnosis|dx|race|ethnicity|"
    "sex|gender|handedness|genotype|type|category|code|id)s?(id|code|no)?"
)
_QUANTITY_WORDS = re.compile(
    "(age|year|yr|month|week|day|hour|time|timepoint|visit|duration|education|educ?|count|score|total|dose|"
    "severity|iq|mmse|moca|bmi|weight|height|volume|icv|tiv|etiv|allele|mm|mg|kg|cm|ml|pct)s?"
)
_MOST_CODES = 8

_BLANKS = (".", "..", "?", "--")  # as SAS, Stata and people write a missing value
_MISSING_WORDS = ("-", "missing", "unknown", "unk", "n.a.", "n.d.", "nd", "#value!", "#null!")
_LONG_CODES = [digit * int("1" * length) for digit in (7, 8, 9) for length in range(2, 8)] + [997, 998, 99.9, 999.9]
_MISSING_NUMBERS = np.r_[_LONG_CODES, np.negative(_LONG_CODES), -9:0, -1000, 9]

_DIGITS = re.compile(r"[+\-\u2212]?[0-9][0-9.,' \u00a0\u202f]*")
_DICOM_AGE = re.compile(r"([0-9]{3})([DWMY])|([0-9]{1,2})(Y)")
_PER_YEAR = {"D": 365.25, "W": 365.25 / 7, "M": 12.0, "Y": 1.0}


def is_among(column: str, names: Sequence[str]) -> bool:
    """Return whether a column has one of these names, however they are spelled."""
    return column_key(column) in map(column_key, names)


def without_missing_codes(table: Table, missing: Sequence[str]) -> Table:
    """Return the table with empty cells in place of the codes in `missing`, and of marks such as a lone point."""
    codes = {column: set(_BLANKS) for column in table.columns if not is_among(column, ID_COLUMNS)}
    for entry in missing:
        only, _, code = entry.rpartition("=")
        spellings = {code, *(code + mark + "0" * zeros for mark in ".," for zeros in range(1, 7))}
        for column, own in codes.items():
            if not only or is_among(column, [only]):
                own |= spellings
    every_code, by_place = set().union(*codes.values()), [codes.get(column, ()) for column in table.columns]
    rows = [
        row if every_code.isdisjoint(row) else tuple("" if cell in own else cell for cell, own in zip(row, by_place))
        for row in table.rows
    ]
    return replace(table, rows=tuple(rows))


def check_missing_numbers(column: str, values: Floats, options: DesignOptions) -> None:
    """Refuse a number such as -999 that lies far from the column's others, unless `numbers` names the column."""
    suspect = np.isin(values, _MISSING_NUMBERS)
    if is_among(column, options.numbers) or not suspect.any():
        return
    others = np.unique(values[np.isfinite(values) & ~suspect])
    if len(others) < 2:
        return
    for code in np.unique(values[suspect]):
        is_small_negative = -10 < code < 0 <= others[0]  # it is ordinary if further negative numbers lead up to it
        gap = others[0] - values[values < 0].max() if is_small_negative else np.abs(others - code).min()
        is_far = gap > np.ptp(others) * (2 if abs(code) < 10 else 1) and gap >= 4
        is_only_negative = code < 0 <= others[0] and gap >= 5 and gap > np.diff(others).max()
        if is_far or is_only_negative:
            cause = f"{column} holds {code:.10g}, which looks like a code for a missing value"
            raise InputError(cause, f'Give `missing="{code:.10g}"`, or `numbers="{column}"` if it is a real value')


def quantity(table: Table, column: str) -> Floats:
    """Return a column's numbers. Ages as DICOM writes them, such as 023Y or 018M, are in years."""
    cells = table.text(column)
    ages = {cell: _DICOM_AGE.fullmatch(cell.upper()) for cell in set(cells)}
    if words := sorted(cell for cell in ages if not (is_missing(cell) or _is_numeric(cell))):
        cause = f"the column {column} holds numbers, but also {abbreviate(list(map(repr, words)))}"
        remedy = f'Write plain numbers, or give `missing="{words[0]}"`, or `categories="{column}"`'
        raise InputError(cause, remedy, table.path)
    if not any(ages.values()):
        return table.numbers(column)
    note("ages-in-years", f"the ages in {column} are written as in DICOM, and were read in years", [column])
    years = {cell: int(age[1] or age[3]) / _PER_YEAR[age[2] or age[4]] for cell, age in ages.items() if age}
    return np.array([years[x] if x in years else table.number(x, line, column) for x, line in zip(cells, table.lines)])


def choose_groups(table: Table, column: str, options: DesignOptions, needs_two: bool) -> tuple[str, ...]:
    """Return the groups in the tested column, with the reference first, or none if it holds a quantity."""
    cells = [cell for cell in table.text(column) if not is_missing(cell)]
    levels = sorted(set(cells), key=lambda level: (level.casefold() not in _REFERENCE_NAMES, level))
    if not options.groups:
        _check_missing_levels(column, levels, options, _MISSING_WORDS)
        if len(levels) > 2 and _holds_numbers(levels) and not is_among(column, options.categories):
            if _is_slope(column, quantity(table, column), options, needs_two):
                return ()
        elif len(levels) > 2:
            _check_units(column, levels, options)
        if len(levels) > 2 and all(map(is_number, levels)):
            levels.sort(key=_plain_number)
    chosen = tuple(options.groups or levels)

    unnamed = [level for level in levels if level not in options.groups]
    if alike := [
        level for level in unnamed for name in chosen if level != name and level.casefold() == name.casefold()
    ]:
        remedy = "Spell each group in one way or, if they do differ, name both with `groups`"
        raise InputError(f"the column {column} spells {alike[-1]!r} in two ways", remedy, table.path)
    is_wrong_count = len(chosen) < 2 or (needs_two and len(chosen) > 2)
    if is_wrong_count or len(set(chosen)) < len(chosen) or not set(chosen) <= set(levels):
        cause = f"the column {column} holds {format_list(map(repr, levels)) or 'nothing'}"
        needed = "two groups" if needs_two else "two groups or more"
        raise InputError(cause, f"This needs {needed}: name them with `groups`", table.path)
    counts = dict(zip(*np.unique(cells, return_counts=True)))
    lone = [repr(name) for name in chosen if counts[name] < 2]
    if lone and len(chosen) > 2:
        remedy = "Check the spelling, or name the groups to take with `groups`"
        raise InputError(f"in the column {column}, only one subject has {abbreviate(lone)}", remedy, table.path)
    return chosen


def covariate(table: Table, column: str, options: DesignOptions) -> Floats | list[str]:
    """Return a covariate's numbers if it is a quantity, and otherwise each row's category. Some may be missing."""
    cells = table.text(column)
    levels = sorted({cell for cell in cells if not is_missing(cell)})
    _check_missing_levels(column, levels, options, ())
    if not is_among(column, options.categories):
        if _holds_numbers(levels):
            values = quantity(table, column)
            check_missing_numbers(column, values, options)
            if not _holds_codes(column, values, options):
                return values
            note("codes-as-categories", f"the numbers in {column} were taken as codes of categories", [column])
        else:
            _check_units(column, levels, options)
    names = _spelled_alike(cells)
    count = len({name for name in names if not is_missing(name)})
    if count > max(len(cells) // 2, 2):
        cause = f"the covariate {column} has {count} categories, such as {levels[0]!r}, among {len(cells)} subjects"
        remedy = f'For a quantity, write plain numbers and give `numbers="{column}"`; for families, give `blocks`'
        raise InputError(cause, remedy, table.path)
    return names


def identities(table: Table, column: str) -> Ints:
    """Return a number for each row's person or block."""
    cells = table.text(column)
    # An id may be any positive number, so only a negative one or a word can be told to mean that it is missing.
    if suspects := [cell for cell in cells if cell.startswith("-") or cell.casefold() in _MISSING_WORDS]:
        cause = f"{column} holds {suspects[0]!r}, which looks like a code for a missing value"
        raise InputError(cause, f'Give `missing="{suspects[0]}"`, or give each of those rows its own value', table.path)
    return np.unique([cell.casefold() for cell in cells], return_inverse=True)[1]


def _spelled_alike(cells: Sequence[str]) -> list[str]:
    """Return one spelling for each category, so that M and m are one, and so are 1, 01 and 1.0."""
    first: dict[float | str, str] = {}
    return [first.setdefault(_plain_number(cell) if is_number(cell) else cell.casefold(), cell) for cell in cells]


def _plain_number(cell: str) -> float:
    return float(cell.replace(",", ".").replace("\u2212", "-"))


def _is_numeric(cell: str) -> bool:
    return is_number(cell) or bool(_DIGITS.fullmatch(cell) or _DICOM_AGE.fullmatch(cell.upper()))


def _holds_numbers(levels: Sequence[str]) -> bool:
    return 2 * sum(map(_is_numeric, levels)) > len(levels)


def _check_units(column: str, levels: Sequence[str], options: DesignOptions) -> None:
    """Refuse numbers with a unit, such as 23 y, which would pass for categories. A few, such as 1.5T and 3T, are."""
    units = {_DIGITS.sub("", level, count=1).casefold() if _DIGITS.match(level) else None for level in levels}
    if len(levels) > 3 and len(units) == 1 and None not in units and not is_among(column, options.categories):
        cause = f"the column {column} holds numbers with a unit, such as {levels[0]!r}"
        raise InputError(cause, f'Write plain numbers, or give `categories="{column}"`')


def _check_missing_levels(column: str, levels: Sequence[str], options: DesignOptions, words: Sequence[str]) -> None:
    """Refuse a category that seems to stand for a missing value: one of `words`, or a number such as -9 among words."""
    numbers = np.array([_plain_number(level) for level in levels if is_number(level)])
    suspects = [level for level in levels if level.casefold() in words and "+" not in levels and len(levels) > 2]
    if not _holds_numbers(levels):
        suspects += [level for level in levels if is_number(level) and _plain_number(level) in _MISSING_NUMBERS]
    elif is_among(column, options.categories):
        check_missing_numbers(column, numbers, options)
    if suspects and not is_among(column, options.numbers):
        cause = f"{column} holds {suspects[0]!r}, which looks like a code for a missing value"
        keep = "name the groups with `groups`" if is_among(column, [options.by or ""]) else "rename it"
        raise InputError(cause, f'Give `missing="{suspects[0]}"` or, if it is a real category, {keep}')


def _named_kind(column: str) -> str:
    """Return what a column's name says that it holds: codes, a quantity, or an empty string if it says both or none."""
    words = re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", "_", column).casefold())
    says_codes = any(map(_CODE_WORDS.fullmatch, words))
    says_quantity = any(map(_QUANTITY_WORDS.fullmatch, words)) or words[:1] in (["n"], ["num"], ["number"])
    if says_codes == says_quantity:
        return ""
    return "codes" if says_codes else "quantity"


def _looks_like_codes(column: str, values: Floats) -> bool:
    levels, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    if len(levels) <= 2 or (levels % 1 != 0).any():
        return False
    are_few = len(levels) <= _MOST_CODES and counts.mean() >= 2.5
    are_consecutive = levels[0] in (0, 1) and np.ptp(levels) == len(levels) - 1 and counts.min() >= 2
    return bool(are_few or are_consecutive or _named_kind(column) == "codes")


def _holds_codes(column: str, values: Floats, options: DesignOptions) -> bool:
    """Return whether a covariate's numbers are codes. Refuse it if they may be, and its name does not tell."""
    kind = _named_kind(column)
    if is_among(column, options.numbers) or kind == "quantity" or not _looks_like_codes(column, values):
        return False
    if kind != "codes":
        raise _ambiguous(column)
    return True


def _is_slope(column: str, values: Floats, options: DesignOptions, needs_two: bool) -> bool:
    """Return whether the numbers in the tested column are a quantity, and not codes of groups."""
    check_missing_numbers(column, values, options)
    if _looks_like_codes(column, values) and not is_among(column, options.numbers):
        if np.unique(values[np.isfinite(values)], return_counts=True)[1].min() >= 2:
            message = f'the numbers in {column} were taken as codes of groups; for a slope, give `numbers="{column}"`'
            warn("numbers-as-groups", message, [column])
            return False
        if _named_kind(column) != "quantity":
            raise _ambiguous(column)
    if needs_two:
        raise InputError(f"the column {column} holds a quantity", "Give a column of two groups")
    return True


def _ambiguous(column: str) -> InputError:
    cause = f"the whole numbers in {column} could be codes of categories, or a count or a score"
    return InputError(cause, f'Say which, with `categories="{column}"` or `numbers="{column}"`')
