"""Choosing which of a template's hemispheres a cortex of unknown side belongs to."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TypeVar

from brainform.morph.registration.folding import Folding
from brainform.morph.registration.rotation import Matcher

Side = TypeVar("Side")


def best_matching_side(moving: Folding, templates: Mapping[Side, Folding]) -> Side:
    """Return the key of the template whose folds correlate best with the cortex's, after a rotation."""
    if len(templates) == 1:
        return next(iter(templates))
    return max(templates, key=lambda side: Matcher(templates[side].feature).best(moving.feature)[0])
