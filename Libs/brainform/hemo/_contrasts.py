"""Contrasts between conditions, written as sums such as `left - right` or `motor = 0.5*left + 0.5*right`."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

import numpy as np

from brainform.hemo._design import DesignError
from brainform.shared import Floats, warn


def parse_contrasts(
    texts: Sequence[str], estimated: Sequence[str], left_out: Mapping[str, Mapping[str, float]] = {}
) -> dict[str, Floats]:
    """The weights of the estimated conditions, under each contrast's name or else its own text.

    `left_out` has each other condition as a sum of those. A contrast may name one if their levels stand for it.
    """
    contrasts, conditions = {}, [*estimated, *left_out]
    for text in texts:
        name, weights = text.strip(), _weights(text, conditions)
        if weights is None and "=" in text:
            name, formula = (part.strip() for part in text.split("=", 1))
            weights = _weights(formula, conditions)
        if weights is None or not weights.any() or not name:
            remedy = f"Write it as NAME=a-b or NAME=0.5*a+0.5*b, with these conditions: {', '.join(conditions)}"
            raise DesignError(f"the contrast {text!r} is not a sum of conditions, or adds up to nothing", remedy)
        if name in contrasts:
            raise DesignError(f"two contrasts are named {name}", "Give each its own name")
        given = dict(zip(conditions, weights))
        implied = {other: sum(share * given[x] for x, share in parts.items()) for other, parts in left_out.items()}
        if lacking := [other for other in left_out if given[other] and abs(given[other] - implied[other]) > 1e-3]:
            warn(f"The contrast {name} was left out, since {lacking[0]} cannot be estimated.")
        else:
            contrasts[name] = weights[: len(estimated)]
    return contrasts


def _weights(formula: str, conditions: Sequence[str]) -> Floats | None:
    # The longest name wins, so that a condition may itself hold a hyphen.
    names = "|".join(map(re.escape, sorted(conditions, key=len, reverse=True)))
    term = re.compile(rf"\s*([+-]?)\s*(?:(\d+\.?\d*|\.\d+)\s*\*\s*)?({names})\s*(?=[+-]|$)")
    weights, at = np.zeros(len(conditions)), 0
    while at < len(formula):
        if not (found := term.match(formula, at)) or found.end() == at:
            return None
        weights[conditions.index(found[3])] += float(found[1] + (found[2] or "1"))
        at = found.end()
    return weights
