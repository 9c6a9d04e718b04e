"""The statistical design that columns of a study's table describe: groups, a slope or a mean."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from brainform.group.options import DesignOptions
from brainform.io.bold.maps import file_names
from brainform.plotting.findings import Grouping
from brainform.stats.difference import cohens_d, hedges_g
from brainform.stats.effects import Effects
from brainform.stats.model import Model
from brainform.utils.arrays import Floats, Ints


@dataclass(frozen=True)
class DesignSpec:
    """The columns that a design is to be built from."""

    options: DesignOptions
    interaction: str | None = None
    needs_two_groups: bool = False
    case: str | None = None
    least_share: float = 0.0

    @property
    def columns(self) -> list[str]:
        """Every column in which a subject needs a value."""
        options = self.options
        return list(filter(None, (options.by, *options.covariates, options.within, options.blocks, self.interaction)))

    def renamed(self, rename: Callable[[str], str]) -> DesignSpec:
        """Return the same specification with each column's name passed through `rename`."""
        old = self.options
        options = DesignOptions(
            by=old.by and rename(old.by),
            groups=old.groups,
            covariates=tuple(map(rename, old.covariates)),
            within=old.within and rename(old.within),
            blocks=old.blocks and rename(old.blocks),
            missing=old.missing,
            categories=tuple(map(rename, old.categories)),
            numbers=tuple(map(rename, old.numbers)),
        )
        return replace(self, options=options, interaction=self.interaction and rename(self.interaction))


@dataclass(frozen=True, eq=False)
class Design:
    """The linear model of the subjects that are analysed, with the names that its terms have in their table."""

    spec: DesignSpec
    model: Model
    group_names: tuple[str, ...]  # the reference first; empty if there are no groups
    groups: Ints  # each subject's; all 0 if there are none
    predictor: Floats | None  # the number whose slope is tested, or on which the groups' difference may depend
    covariates: Floats
    persons: Ints | None
    blocks: Ints | None
    terms: dict[str, Floats]  # the numbers in the model by name, other than those of the groups
    labels: dict[str, list[str]]  # each subject's person and block, by column
    categories: dict[str, list[str]]  # each subject's, by the covariate's column

    @property
    def kind(self) -> str:
        """What is tested: case, interaction, mean, slope, difference (of two groups) or groups (three or more)."""
        if self.spec.case:
            return "case"
        if self.spec.interaction:
            return "interaction"
        if not self.spec.options.by:
            return "mean"
        return {0: "slope", 2: "difference"}.get(len(self.group_names), "groups")

    @property
    def is_two_sample(self) -> bool:
        """Whether there are two groups of independent subjects."""
        return self.kind == "difference" and self.persons is None and self.blocks is None

    @property
    def group_labels(self) -> list[str]:
        """The name of each subject's group, which is empty if there are no groups."""
        return [self.group_names[k] if self.group_names else "" for k in self.groups]

    @property
    def grouping(self) -> Grouping:
        """How the plots arrange the subjects."""
        label = self.spec.interaction or self.spec.options.by or ("subject" if self.spec.case else "")
        return Grouping(self.group_names, self.groups, label, self.predictor)

    def table(self, ids: Sequence[str]) -> dict[str, Any]:
        """Return the columns of design.csv: each subject's terms as R and pandas take them, and then as indicators."""
        columns: dict[str, Any] = {"id": ids}
        if self.group_names:
            columns[self.spec.options.by or "group"] = self.group_labels
        return columns | self.labels | self.categories | self.terms

    def pair_name(self, pair: tuple[int, int]) -> str:
        """Return the title of the difference between two groups, which are given by their numbers."""
        return f"{self.group_names[pair[1]]} - {self.group_names[pair[0]]}"

    def contrasts(self, effects: Effects) -> Iterator[tuple[str, str, Effects]]:
        """Yield the model's own test and then each pair's, with a title and a suffix for names of files and columns."""
        yield self.kind, "", effects
        safe = list(map(file_names(self.group_names).get, self.group_names))
        for (first, second), pair in effects.pairs.items():
            yield self.pair_name((first, second)), f".{safe[second]}_minus_{safe[first]}", pair

    def result_columns(self, effects: Effects) -> dict[str, Floats]:
        """Return the columns of a table of results: the effect, its standardised size, and the tests."""
        tests = {"p": effects.p, "p_fwe": effects.p_fwe, "p_fdr": effects.p_fdr}
        if np.isfinite(effects.p_tfce).any():
            tests["p_tfce"] = effects.p_tfce
        later = {"p_overall": effects.p_overall, "n": effects.n}
        size_name, size = self.effect_size(effects)
        if size_name == "z_cc":
            from scipy.special import stdtr

            t = _where_tested(effects, effects.t)
            percentile = 100 * stdtr(effects.freedom, t)
            return {"difference": effects.effect, size_name: size, "percentile": percentile, "t": t, **tests, **later}
        if size_name == "eta_squared":
            f = _where_tested(effects, effects.f)
            return {"F": f, size_name: size, **tests, "robust_F": effects.statistic, **later}
        if size_name == "r":
            sizes = {self.kind: effects.effect, size_name: size}
        else:
            effect_name = "mean" if self.kind == "mean" else "difference"
            sizes = {effect_name: effects.effect, size_name: size, "hedges_g": hedges_g(size, effects.freedom)}
        return {**sizes, "t": _where_tested(effects, effects.t), **tests, "robust_t": effects.statistic, **later}

    def effect_size(self, effects: Effects) -> tuple[str, Floats]:
        """Return the name and the values of the standardised effect size that suits the test."""
        if np.isnan(effects.effect).all():  # several columns of the model were tested together
            return "eta_squared", _where_tested(effects, effects.explained)
        if self.kind in ("slope", "interaction"):
            return "r", _where_tested(effects, np.sign(effects.effect) * np.sqrt(effects.explained))
        if self.kind == "case":  # the distance from the controls' mean, in their standard deviations
            return "z_cc", cohens_d(effects)
        if self.model._level == "within":  # a person's change varies sqrt(2) times as much as one visit
            return "cohens_d", cohens_d(effects) / np.sqrt(2)
        return "cohens_d", cohens_d(effects)


def _where_tested(effects: Effects, values: Floats) -> Floats:
    return np.where(np.isnan(effects.p), np.nan, values)
