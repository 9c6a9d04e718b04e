"""Contrasts between conditions, such as `left - right`, `motor = 0.5*left + 0.5*right` or `a-b | b-c`."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

import numpy as np

from brainform.hemo.run import DesignError
from brainform.utils.arrays import Floats
from brainform.utils.text import abbreviate, format_list

_TERM = re.compile(r"(?P<lead>\s*(?P<row>[|,;]?)\s*(?P<sign>[+-]?)\s*)(?:(?P<factor>\d+\.?\d*|\.\d+)\s*\*\s*)?")
_MOST_READINGS = 8
_MOST_LISTED = 100


def parse_contrasts(
    texts: Sequence[str], estimated: Sequence[str], left_out: Mapping[str, Mapping[str, float]] = {}
) -> dict[str, Floats]:
    """Return each contrast's weights, of shape (rows, estimated conditions), under its name or else its own text.

    `left_out` gives each other condition as a sum of the estimated ones. A contrast may name one if their levels stand
    for it.
    """
    contrasts, conditions = {}, [*estimated, *left_out]
    for text in texts:
        name, readings = text.strip(), _readings(text, conditions)
        if not readings and "=" in text:
            name, formula = (part.strip() for part in text.split("=", 1))
            readings = _readings(formula, conditions)
        if not readings or not readings[0].any(axis=1).all() or not name:
            listed = format_list(conditions) if len(conditions) <= _MOST_LISTED else abbreviate(conditions)
            remedy = f"Write it as NAME=a-b or NAME=0.5*a+0.5*b, with these conditions: {listed}"
            raise DesignError(f"the contrast {text!r} is not a sum of conditions, or adds up to nothing", remedy)
        if name in contrasts:
            raise DesignError(f"two contrasts are named {name}", "Give each its own name")
        rows = readings[0]
        others = [other for other in readings if other.any(axis=1).all() and not np.array_equal(other, rows)]
        if others:
            cause = f"the contrast {text} could mean {_written(rows, conditions)} or {_written(others[0], conditions)}"
            raise DesignError(cause, "Put spaces around a sign, or [brackets] around a name")
        given = dict(zip(conditions, rows.T))
        implied = {other: sum(share * given[x] for x, share in parts.items()) for other, parts in left_out.items()}
        lacking = [x for x in left_out if np.any((given[x] != 0) & (np.abs(given[x] - implied[x]) > 1e-3))]
        if lacking:
            cause = f"the contrast {name} needs the condition {lacking[0]}, which cannot be estimated"
            raise DesignError(cause, "Leave it out of `contrast`, or drop the condition or confound that repeats it")
        contrasts[name] = rows[:, : len(estimated)]
    return contrasts


def _readings(formula: str, conditions: Sequence[str]) -> list[Floats]:
    """Return some of the ways to parse a formula. A name may hold a sign or a comma, and the longest comes first."""
    spellings = [(name, k) for k, name in enumerate(conditions)]
    spellings += [(f"[{name}]", k) for k, name in enumerate(conditions) if f"[{name}]" not in conditions]
    spellings.sort(key=lambda spelling: -len(spelling[0]))
    rests: dict[int, list[list[tuple[bool, int, float]]]] = {len(formula): [[]]}  # (new row, condition, weight)
    for at in reversed(range(len(formula))):
        rests[at] = []
        start = _TERM.match(formula, at)
        assert start is not None  # every part of it is optional
        if bool(start["row"] or start["sign"]) if at else not start["row"]:
            # A name may begin with what looks like a factor.
            for begins, factor in {start.end("lead"): "1", start.end(): start["factor"] or "1"}.items():
                for name, k in spellings:
                    if formula.startswith(name, begins):
                        end = len(formula) - len(formula[begins + len(name) :].lstrip())
                        term = (bool(start["row"]), k, float(start["sign"] + factor))
                        rests[at] += [[term, *rest] for rest in rests.get(end, ())]
        del rests[at][_MOST_READINGS:]
    return [_weights(terms, len(conditions)) for terms in rests[0] if terms]


def _weights(terms: Sequence[tuple[bool, int, float]], count: int) -> Floats:
    new, columns, factors = map(np.array, zip(*terms))
    weights = np.zeros((new.sum() + 1, count))
    np.add.at(weights, (new.cumsum(), columns), factors)
    return weights


def _written(rows: Floats, conditions: Sequence[str]) -> str:
    def term(weight: float, name: str) -> str:
        factor = "" if abs(weight) == 1 else f"{abs(weight):g}*"
        return f"{'-' if weight < 0 else '+'} {factor}[{name}]"

    sums = (" ".join(term(*pair) for pair in zip(row, conditions) if pair[0]).removeprefix("+ ") for row in rows)
    return " | ".join(sums)
