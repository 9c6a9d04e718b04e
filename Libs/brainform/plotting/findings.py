"""What a comparison found, in the form that its report and its summary need."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from brainform.mesh.surface import Surface
from brainform.plotting.slices import Canvas
from brainform.srep.representation import SRep
from brainform.stats.classification import Classification
from brainform.stats.effects import Effects
from brainform.stats.roc_curve import Roc
from brainform.stats.shape_modes import ShapeSpace
from brainform.utils.arrays import Floats, Ints

MODES = 3  # drawn, and written as s-reps


@dataclass(frozen=True, eq=False)
class Measures:
    """One family of scalar measures."""

    keys: tuple[str, ...]  # the columns that name a row
    rows: list[dict[str, Any]]
    curves: list[Roc]  # for two independent groups
    values: list[Floats]  # each subject's, adjusted for the covariates
    pairs: list[dict[str, Any]]

    def name(self, k: int) -> str:
        return " ".join(self.rows[k][key] for key in self.keys)

    def ranked(self) -> list[int]:
        return sorted(
            range(len(self.rows)),
            key=lambda k: (self.rows[k]["p_fwe"], -abs(self.rows[k].get("t") or self.rows[k].get("F", 0))),
        )

    def ranked_rows(self) -> list[dict[str, Any]]:
        return [self.rows[k] for k in self.ranked()]


def marked_p(found: Effects) -> Floats:
    """The family-wise p by which maps are marked: with cluster enhancement, if that was done."""
    return found.p_tfce if np.isfinite(found.p_tfce).any() else found.p_fwe


@dataclass(frozen=True, eq=False)
class MapFinding:
    """On surfaces, whose vertices come one after another, or on a canvas."""

    name: str
    found: Effects
    size_name: str
    sizes: Floats
    clusters: list[dict[str, Any]]
    how: str  # the subjects' places were matched
    means_s: Floats | None  # of an HRF's time
    surfaces: dict[str, Surface] = field(default_factory=dict)  # by lh, rh or nothing
    canvas: Canvas | None = None


@dataclass(frozen=True, eq=False)
class Shapes:
    """Of one object."""

    name: str
    space: ShapeSpace
    local: dict[str, Effects]
    spokes: dict[str, Effects]  # after alignment
    size_name: str
    sizes: dict[str, Floats]
    surface: Surface  # through the mean's tips
    displacements_mm: dict[str, Floats]

    def extremes(self, mode: int) -> list[SRep]:
        """Two standard deviations to either side of the mean."""
        reach = 2 * self.space.scores[:, mode].std(ddof=1)
        return [self.space.srep(np.r_[np.zeros(mode), score]) for score in (-reach, reach)]


@dataclass(frozen=True, eq=False)
class ShapeFindings:
    objects: list[Shapes]
    local_p: float
    global_p: float
    local_clusters: list[dict[str, Any]]
    aligned_clusters: list[dict[str, Any]]


@dataclass(frozen=True, eq=False)
class Findings:
    names: tuple[str, ...]
    groups: Ints
    along: Floats | None  # a number to plot the subjects against
    along_name: str
    alpha: float
    measures: Measures | None
    regions: Measures | None
    maps: list[MapFinding]
    shapes: ShapeFindings | None

    @property
    def clusters(self) -> list[dict[str, Any]]:
        shapes = self.shapes.local_clusters + self.shapes.aligned_clusters if self.shapes else []
        return shapes + [row for each in self.maps for row in each.clusters]

    @property
    def enhanced(self) -> bool:
        tests = [x.found for x in self.maps] + [
            x.spokes["length"] for x in (self.shapes.objects if self.shapes else ())
        ]
        return any(np.isfinite(each.p_tfce).any() for each in tests)

    def counts(self, found: Effects | Measures) -> dict[str, Any]:
        def column(name: str) -> Floats:
            cells = (
                [row.get(name, np.nan) for row in found.rows] if isinstance(found, Measures) else getattr(found, name)
            )
            return np.array(cells)[np.isfinite(cells)]

        tested = column("p_fwe")
        counts = {"tested": len(tested), "significant": int((tested <= self.alpha).sum())}
        others = {
            f"significant_{x}": int((p <= self.alpha).sum()) for x in ("fdr", "tfce") if len(p := column(f"p_{x}"))
        }
        return {**counts, "least_p_fwe": float(tested.min()) if len(tested) else None, **others}

    def summary(self) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for name, family in (("measures", self.measures), ("regions", self.regions)):
            if family:
                best = family.ranked()[0]
                sizes = {
                    x: family.rows[best][x] for x in ("cohens_d", "r", "eta_squared", "auc") if x in family.rows[best]
                }
                found[name] = {**self.counts(family), "strongest": {"name": family.name(best), **sizes}}
        if self.maps:
            found["maps"] = {each.name: self.counts(each.found) for each in self.maps}
        if self.shapes:
            found["sreps"] = {"global_p": self.shapes.global_p}
            found["local_frames"] = {"global_p": self.shapes.local_p}
            for each in self.shapes.objects:
                for family_name, tests in (("sreps", each.spokes), ("local_frames", each.local)):
                    counts = {name: self.counts(test) for name, test in tests.items()}
                    found[family_name] |= {each.name: counts} if each.name else counts
        return found


@dataclass(frozen=True, eq=False)
class Separation:
    """What a classification found."""

    family: str
    names: tuple[str, ...]
    groups: Ints
    result: Classification
    baseline: Classification | None  # by volume alone
    shapes: dict[str, tuple[Surface, Floats]]  # by object: the mean, and its tips' displacement along the direction

    def summary(self) -> dict[str, Any]:
        return {
            prefix + name: value
            for prefix, each in (("", self.result), ("volume_", self.baseline))
            if each
            for name, value in zip(("auc", "auc_low", "auc_high", "p"), (each.roc.auc, *each.roc.interval, each.p))
        }
