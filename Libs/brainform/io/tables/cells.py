"""What the text of a table's cell stands for."""

from __future__ import annotations

import re

NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?")
_FORMULA = re.compile(r"'*\s*[=+\-@\uff1d\uff0b\uff0d\uff20]")
_ASCII = {0x2212: "-", **{ord(sign) + 0xFEE0: sign for sign in "0123456789+-.,"}}
_MISSING = frozenset(("", "n/a", "na", "nan", "#n/a", "null"))


def column_key(name: str) -> str:
    """Return what tells columns apart, so that `Trial Type`, `trial-type` and `trial_type` are one name."""
    return re.sub(r"[\s_-]+", "_", name.strip().casefold())


def is_missing(cell: str) -> bool:
    """Return whether a cell is empty, or says that it has no value."""
    return cell.casefold() in _MISSING


def plain_digits(cell: str) -> str:
    """Return a cell with ASCII for a typographic minus, and for the full-width digits of East Asian keyboards."""
    return cell if cell.isascii() else cell.translate(_ASCII)


def is_number(cell: str) -> bool:
    """Return whether a cell is a number, with a decimal point or comma."""
    return bool(NUMBER.fullmatch(plain_digits(cell)))


def escape_formula(text: str) -> str:
    """Return the text with the apostrophe that stops a spreadsheet from running it, if it begins like a formula."""
    return f"'{text}" if _FORMULA.match(text) and not is_number(text) else text


def unescape_formula(cell: str) -> str:
    """Return the text that `escape_formula` was given."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
