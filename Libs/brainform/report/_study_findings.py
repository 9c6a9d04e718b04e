"""What a comparison found, in the form that its report and its summary need."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from brainform.mesh import Surface
from brainform.shared import Bools, Floats
from brainform.srep import SRep
from brainform.stats import Roc, ShapeSpace, Significance, SpokeDifferences

MODES = 3  # drawn, and written as s-reps


@dataclass(frozen=True, eq=False)
class Measures:
    """One family of scalar measures."""

    keys: tuple[str, ...]  # the columns that name a row
    rows: list[dict[str, Any]]
    curves: list[Roc]
    values: list[Floats]  # each subject's, adjusted for the covariates

    def name(self, k: int) -> str:
        return " ".join(self.rows[k][key] for key in self.keys)

    def ranked(self) -> list[int]:
        return sorted(range(len(self.rows)), key=lambda k: (self.rows[k]["p_fwe"], -abs(self.rows[k]["t"])))


@dataclass(frozen=True, eq=False)
class MapSide:
    hemi: str  # lh, rh or empty
    surface: Surface
    cohens_d: Floats
    p_fwe: Floats
    how: str  # the subjects' vertices were matched


@dataclass(frozen=True, eq=False)
class VertexMap:
    name: str
    sides: list[MapSide]

    @property
    def p_fwe(self) -> Floats:
        return np.concatenate([side.p_fwe for side in self.sides])


@dataclass(frozen=True, eq=False)
class Shapes:
    space: ShapeSpace
    spokes: SpokeDifferences

    def tests(self) -> dict[str, Significance]:
        return {name: getattr(self.spokes, name) for name in ("length", "thickness", "direction", "position")}

    def extremes(self, mode: int) -> list[SRep]:
        """Two standard deviations to either side of the mean."""
        reach = 2 * self.space.scores[:, mode].std(ddof=1)
        return [self.space.srep(np.r_[np.zeros(mode), score]) for score in (-reach, reach)]


@dataclass(frozen=True, eq=False)
class Findings:
    names: tuple[str, str]
    groups: Bools
    alpha: float
    measures: Measures | None
    regions: Measures | None
    maps: list[VertexMap]
    shapes: Shapes | None

    def counts(self, p_fwe: Floats) -> dict[str, Any]:
        tested = p_fwe[np.isfinite(p_fwe)]
        least = float(tested.min()) if len(tested) else None
        return {"tested": len(tested), "significant": int((tested <= self.alpha).sum()), "least_p_fwe": least}

    def summary(self) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for name, family in (("measures", self.measures), ("regions", self.regions)):
            if family:
                best = family.ranked()[0]
                strongest = {"name": family.name(best), **{key: family.rows[best][key] for key in ("cohens_d", "auc")}}
                found[name] = {**self.counts(np.array([row["p_fwe"] for row in family.rows])), "strongest": strongest}
        if self.maps:
            found["maps"] = {each.name: self.counts(each.p_fwe) for each in self.maps}
        if self.shapes:
            tests = {name: self.counts(test.p_fwe) for name, test in self.shapes.tests().items()}
            found["sreps"] = {"global_p": self.shapes.spokes.global_p, **tests}
        return found
