"""The statistical design that columns of a study's table describe: groups, a slope or a mean."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from brainform.group.options import DesignOptions
from brainform.io.bold.maps import file_names
from brainform.io.tables.cells import column_key, is_missing, is_number
from brainform.io.tables.table import Table
from brainform.plotting.findings import Grouping
from brainform.stats.difference import cohens_d, hedges_g
from brainform.stats.effects import Effects
from brainform.stats.model import Model, is_within, linear_model, within_person_counts
from brainform.utils.arrays import Floats, Ints
from brainform.utils.diagnostics import note, warn
from brainform.utils.errors import InputError, error_context
from brainform.utils.text import abbreviate, format_list

_CONTROLS = ("control", "controls", "ctrl", "ctl", "con", "healthy", "hc", "cn", "nc", "normal")
_REFERENCE_NAMES = (*_CONTROLS, "pre", "before", "baseline", "bl", "placebo")
_CODE_NAMES = re.compile(r"(^|_)(id|code|site|scanner|cent(re|er)|batch|group|diagnosis|dx|cohort|arm|race)(_|$)")
_MOST_CODES = 8
_MISSING_VALUE_CODES = (-9, -99, -999, -9999, 999, 9999)


@dataclass(frozen=True)
class DesignSpec:
    """The columns that a design is to be built from."""

    options: DesignOptions
    interaction: str | None = None
    needs_two_groups: bool = False

    @property
    def columns(self) -> list[str]:
        """Every column in which a subject needs a value."""
        options = self.options
        return list(filter(None, (options.by, *options.covariates, options.within, self.interaction)))

    def renamed(self, rename: Callable[[str], str]) -> DesignSpec:
        """Return the same specification with each column's name passed through `rename`."""
        old = self.options
        options = DesignOptions(
            by=old.by and rename(old.by),
            groups=old.groups,
            covariates=tuple(map(rename, old.covariates)),
            within=old.within and rename(old.within),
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

    @property
    def kind(self) -> str:
        """What is tested: interaction, mean, slope, difference (of two groups) or groups (three or more)."""
        if self.spec.interaction:
            return "interaction"
        if not self.spec.options.by:
            return "mean"
        return {0: "slope", 2: "difference"}.get(len(self.group_names), "groups")

    @property
    def is_two_sample(self) -> bool:
        """Whether there are two groups of different people, with one row for each person."""
        return self.kind == "difference" and self.persons is None

    @property
    def group_labels(self) -> list[str]:
        """The name of each subject's group, which is empty if there are no groups."""
        return [self.group_names[k] if self.group_names else "" for k in self.groups]

    @property
    def grouping(self) -> Grouping:
        """How the plots arrange the subjects."""
        label = self.spec.interaction or self.spec.options.by or ""
        return Grouping(self.group_names, self.groups, label, self.predictor)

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
        size_name, size = self.effect_size(effects)
        if size_name == "eta_squared":
            return {"F": _where_tested(effects, effects.f), size_name: size, **tests, "robust_F": effects.statistic}
        if size_name == "r":
            sizes = {self.kind: effects.effect, size_name: size}
        else:
            effect_name = "mean" if self.kind == "mean" else "difference"
            sizes = {effect_name: effects.effect, size_name: size, "hedges_g": hedges_g(size, effects.freedom)}
        return {**sizes, "t": _where_tested(effects, effects.t), **tests, "robust_t": effects.statistic}

    def effect_size(self, effects: Effects) -> tuple[str, Floats]:
        """Return the name and the values of the standardised effect size that suits the test."""
        if np.isnan(effects.effect).all():  # several columns of the model were tested together
            return "eta_squared", _where_tested(effects, effects.explained)
        if self.kind in ("slope", "interaction"):
            return "r", _where_tested(effects, np.sign(effects.effect) * np.sqrt(effects.explained))
        if is_within(self.model):  # a person's change varies sqrt(2) times as much as one visit
            return "cohens_d", cohens_d(effects) / np.sqrt(2)
        return "cohens_d", cohens_d(effects)


def _where_tested(effects: Effects, values: Floats) -> Floats:
    return np.where(np.isnan(effects.p), np.nan, values)


def choose_groups(table: Table, spec: DesignSpec) -> tuple[str, ...]:
    """Return the groups in the column `by`, with the reference first, or none if the column holds a quantity."""
    options, by = spec.options, spec.options.by or ""
    cells = [cell for cell in table.text(by) if not is_missing(cell)]
    levels = sorted(set(cells), key=lambda level: (level.casefold() not in _REFERENCE_NAMES, level))
    is_mostly_numbers = 2 * sum(map(is_number, levels)) > len(levels)
    if len(levels) > 2 and is_mostly_numbers and not options.groups:
        if not _is_among(by, options.categories) and _is_quantity(table, by, spec):
            return ()
        if all(map(is_number, levels)):
            levels.sort(key=lambda cell: table.number(cell, 0, by))
    chosen = tuple(options.groups or levels)

    alike = [level for level in levels for name in chosen if level != name and level.casefold() == name.casefold()]
    if alike and len(levels) > 2:
        raise InputError(f"the column {by} spells {alike[-1]!r} in two ways", "Spell each group in one way", table.path)
    is_wrong_count = len(chosen) < 2 or (spec.needs_two_groups and len(chosen) > 2)
    if is_wrong_count or len(set(chosen)) < len(chosen) or not set(chosen) <= set(levels):
        cause = f"the column {by} holds {format_list(map(repr, levels)) or 'nothing'}"
        needed = "two groups" if spec.needs_two_groups else "two groups or more"
        raise InputError(cause, f"This needs {needed}: name them with `groups`", table.path)
    lone = [repr(name) for name in chosen if cells.count(name) < 2]
    if lone and len(chosen) > 2:
        remedy = "Check the spelling, or name the groups to take with `groups`"
        raise InputError(f"in the column {by}, only one subject has {abbreviate(lone)}", remedy, table.path)
    if len({name.casefold() for name in chosen}) == 1:
        warn("groups-differ-in-case", f"the groups {chosen[0]!r} and {chosen[1]!r} differ only in case", chosen)
    return chosen


def build_design(
    spec: DesignSpec, group_names: tuple[str, ...], table_with: Callable[[str], Table], count: int
) -> Design:
    """Build the design of `count` subjects. `table_with` gives the table that has a column, with a row for each."""
    options, by = spec.options, spec.options.by or ""
    nuisance = [name for name in options.covariates if not _is_among(name, [spec.interaction or ""])]
    covariates = np.hstack([np.empty((count, 0)), *(_covariate(table_with(name), name, options) for name in nuisance)])
    moderator = _covariate(table_with(spec.interaction), spec.interaction, options) if spec.interaction else None
    groups, slope = np.zeros(count, int), None
    if group_names:
        groups = np.array([group_names.index(cell) for cell in table_with(by).text(by)], int)
    elif by:
        slope = _quantity(table_with(by), by)
    persons = _persons(table_with(options.within), options.within) if options.within else None

    with error_context(table_with(by).path):
        sizes = np.bincount(groups, minlength=len(group_names))
        if group_names and sizes.min() < 2:
            raise InputError(f"the groups have {' and '.join(map(str, sizes))} subjects", "Give at least 2 in each")
        model = linear_model(
            count,
            groups=groups if group_names else None,
            slope=slope,
            covariates=covariates,
            within=persons,
            interaction=moderator,
        )
    informing, people = within_person_counts(model)
    if 0 < informing < people:
        message = f"only the {informing} of {people} people whose {by} changes between visits inform its test"
        note("few-informative-people", message, [by])

    predictor = slope
    if moderator is not None:
        predictor = moderator[:, 0] if moderator.shape[1] == 1 and group_names else None
    return Design(spec, model, group_names, groups=groups, predictor=predictor, covariates=covariates, persons=persons)


def _is_among(column: str, names: Sequence[str]) -> bool:
    return column_key(column) in map(column_key, names)


def _looks_like_codes(column: str, values: Floats) -> bool:
    levels, counts = np.unique(values, return_counts=True)
    if len(levels) <= 2 or (values % 1 != 0).any():
        return False
    are_few = len(levels) <= _MOST_CODES and counts.mean() >= 2.5
    are_consecutive = levels[0] in (0, 1) and np.ptp(levels) == len(levels) - 1 and counts.min() >= 2
    return bool(are_few or are_consecutive or _CODE_NAMES.search(column_key(column)))


def _is_quantity(table: Table, by: str, spec: DesignSpec) -> bool:
    """Return whether the numbers in the tested column are a quantity, and not codes of groups."""
    values = table.numbers(by)
    values = values[np.isfinite(values)]
    are_codes = _looks_like_codes(by, values) and not _is_among(by, spec.options.numbers)
    if are_codes and np.unique(values, return_counts=True)[1].min() >= 2:
        message = f'the numbers in {by} were taken as codes of groups; for a slope, give `numbers="{by}"`'
        warn("numbers-as-groups", message, [by])
        return False
    if spec.needs_two_groups:
        raise InputError(f"the column {by} holds a quantity", "Give a column of two groups", table.path)
    if are_codes:
        warn("codes-as-slope", f"{by} looks like codes, but one has a single subject, so its slope was tested", [by])
    return True


def _quantity(table: Table, column: str) -> Floats:
    """Return a column's numbers, with a warning of any outlier that looks like a code for a missing value."""
    values = table.numbers(column)
    ordinary = values[np.isfinite(values) & ~np.isin(values, _MISSING_VALUE_CODES)]
    for code in np.intersect1d(values, _MISSING_VALUE_CODES):
        if len(ordinary) and np.abs(ordinary - code).min() > np.ptp(ordinary):
            message = f"{code:g} in {column} was taken as a value; if it stands for a missing one, empty those cells"
            warn("missing-value-code", message, [column])
    return values


def _covariate(table: Table, column: str, options: DesignOptions) -> Floats:
    """Return a covariate's columns of the model: its numbers, or an indicator for each category but the first."""
    cells = table.text(column)
    levels = sorted({cell.casefold() for cell in cells})
    if len(levels) == 1:
        note("constant-covariate", f"the covariate {column} is the same for everyone, and has no effect", [column])
    if any(map(is_number, cells)) and not _is_among(column, options.categories):
        values = _quantity(table, column)
        if _looks_like_codes(column, values) and not _is_among(column, options.numbers):
            doubt = f"{column} was taken as a quantity, but looks like codes"
            warn("codes-as-quantity", f"{doubt}; say which with `categories` or `numbers`", [column])
        return values[:, None]
    if len(levels) > max(len(cells) // 2, 2):
        cause = f"the covariate {column} is not numbers, and has {len(levels)} categories, such as {cells[0]!r}"
        raise InputError(cause, "Write plain numbers, without units", table.path)
    return np.array([[cell.casefold() == level for level in levels[1:]] for cell in cells], float)


def _persons(table: Table, column: str) -> Ints | None:
    """Return the number of each row's person, or None if nobody has two rows."""
    names, persons = np.unique([cell.casefold() for cell in table.text(column)], return_inverse=True)
    if len(names) < len(persons):
        return persons
    warn("no-repeated-rows", f"nobody in {column} has two rows, so the rows were taken as independent", [column])
    return None
