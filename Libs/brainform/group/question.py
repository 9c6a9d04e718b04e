"""What is asked of a study's table: groups, a slope or a mean, and how its effect is told."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from brainform.io.tables.cells import column_key, is_missing, is_number
from brainform.io.tables.table import Table
from brainform.stats.difference import cohens_d, unbiased
from brainform.stats.effects import Effects
from brainform.stats.model import Model, informing_persons, is_within, linear_model
from brainform.utils.arrays import Floats, Ints
from brainform.utils.diagnostics import note, warn
from brainform.utils.errors import InputError, error_context
from brainform.utils.options import Options, option
from brainform.utils.text import abbreviate, format_list

_CONTROLS = ("control", "controls", "ctrl", "ctl", "con", "healthy", "hc", "cn", "nc", "normal")
_FIRST = (*_CONTROLS, "pre", "before", "baseline", "bl", "placebo")
_CODE_NAMES = re.compile(r"(^|_)(id|code|site|scanner|cent(re|er)|batch|group|diagnosis|dx|cohort|arm|race)(_|$)")
_MOST_CODES, _NO_VALUE = 8, (-9, -99, -999, -9999, 999, 9999)


@dataclass(frozen=True)
class QuestionOptions(Options):
    by: str | None = option(None, "the column of groups, or of a number, to test", kind=str)
    groups: tuple[str, ...] = option((), "the groups to take, the reference first; by default all", kind=str)
    covariates: tuple[str, ...] = option((), "columns to adjust for, of numbers or of categories", kind=str)
    within: str | None = option(None, "the column that names each row's person, for repeated visits", kind=str)
    categories: tuple[str, ...] = option((), "columns whose numbers are codes", kind=str)
    numbers: tuple[str, ...] = option((), "columns whose numbers are quantities, though they look like codes", kind=str)


@dataclass(frozen=True)
class Asked:
    """The options, with each column named as its table has it."""

    options: QuestionOptions
    interaction: str | None = None
    two_groups: bool = False  # and nothing else will do

    @property
    def columns(self) -> list[str]:
        asked = self.options
        return list(filter(None, (asked.by, *asked.covariates, asked.within, self.interaction)))

    def renamed(self, name: Callable[[str], str]) -> Asked:
        asked = self.options
        by, within, interaction = (x and name(x) for x in (asked.by, asked.within, self.interaction))
        lists = {key: tuple(map(name, getattr(asked, key))) for key in ("covariates", "categories", "numbers")}
        options = QuestionOptions(by=by, groups=asked.groups, within=within, **lists)
        return replace(self, options=options, interaction=interaction)


@dataclass(frozen=True, eq=False)
class Question:
    asked: Asked
    model: Model
    names: tuple[str, ...]  # of the groups, the reference first; empty if there are none
    groups: Ints  # all 0 if there are none
    along: Floats | None  # the number whose slope is tested, or on which the groups' difference may depend
    covariates: Floats
    persons: Ints | None

    @property
    def kind(self) -> str:
        if self.asked.interaction:
            return "interaction"
        return "mean" if not self.asked.options.by else {0: "slope", 2: "difference"}.get(len(self.names), "groups")

    @property
    def independent(self) -> bool:
        """Two groups of different subjects, with one row each."""
        return self.kind == "difference" and self.persons is None

    def pair_name(self, pair: tuple[int, int]) -> str:
        return f"{self.names[pair[1]]} - {self.names[pair[0]]}"

    def told(self, found: Effects) -> dict[str, Floats]:
        """The effect, a standardised size, and the tests. Of a pair's `Effects` too."""
        tests = {"p": found.p, "p_fwe": found.p_fwe, "p_fdr": found.p_fdr}
        tests |= {"p_tfce": found.p_tfce} if np.isfinite(found.p_tfce).any() else {}
        tested = np.where(np.isnan(found.p), np.nan, 1)
        if np.isnan(found.effect).all():
            return {
                "F": tested * found.f,
                "eta_squared": tested * found.explained,
                **tests,
                "robust_F": found.statistic,
            }
        sizes = {self.kind: found.effect, "r": tested * np.sign(found.effect) * np.sqrt(found.explained)}
        if self.kind not in ("slope", "interaction"):
            d = cohens_d(found) / (np.sqrt(2) if is_within(self.model) else 1)  # of a person's change
            effect = "mean" if self.kind == "mean" else "difference"
            sizes = {effect: found.effect, "cohens_d": d, "hedges_g": unbiased(d, found.freedom)}
        return {**sizes, "t": tested * found.t, **tests, "robust_t": found.statistic}

    def size(self, found: Effects) -> tuple[str, Floats]:
        """The standardised one, by its column's name."""
        return list(self.told(found).items())[1]


def _looks_like_codes(column: str, values: Floats) -> bool:
    levels, counts = np.unique(values, return_counts=True)
    few = len(levels) <= _MOST_CODES and counts.mean() >= 2.5
    from_one = levels[0] in (0, 1) and np.ptp(levels) == len(levels) - 1 and counts.min() >= 2
    return bool(
        len(levels) > 2 and (values % 1 == 0).all() and (few or from_one or _CODE_NAMES.search(column_key(column)))
    )


def _is_among(column: str, names: Sequence[str]) -> bool:
    return column_key(column) in map(column_key, names)


def _quantity(table: Table, column: str) -> Floats:
    values = table.numbers(column)
    rest = values[np.isfinite(values) & ~np.isin(values, _NO_VALUE)]
    for mark in np.intersect1d(values, _NO_VALUE) if len(rest) else ():
        if np.abs(rest - mark).min() > np.ptp(rest):
            warn(
                "missing-value-code",
                f"{mark:g} in {column} was taken as a value; if it stands for none, empty those cells",
                [column],
            )
    return values


def chosen_groups(table: Table, asked: Asked) -> tuple[str, ...]:
    """The groups in the column `by`, in order; none if it holds a quantity."""
    by, names = asked.options.by or "", asked.options.groups
    cells = [cell for cell in table.text(by) if not is_missing(cell)]
    levels = sorted(set(cells), key=lambda x: (x.casefold() not in _FIRST, x))
    if len(levels) > 2 and not names and 2 * sum(map(is_number, levels)) > len(levels):
        if not _is_among(by, asked.options.categories):
            values = table.numbers(by)
            values = values[np.isfinite(values)]
            codes = _looks_like_codes(by, values) and not _is_among(by, asked.options.numbers)
            if not codes or np.unique(values, return_counts=True)[1].min() < 2:
                if asked.two_groups:
                    raise InputError(f"the column {by} holds a quantity", "Give a column of two groups", table.path)
                if codes:
                    warn(
                        "codes-as-slope",
                        f"{by} looks like codes, but one has a single subject, so its slope was tested",
                        [by],
                    )
                return ()
            warn(
                "numbers-as-groups",
                f"the numbers in {by} were taken as codes of groups; for a slope, give --numbers {by}",
                [by],
            )
        if all(map(is_number, levels)):
            levels.sort(key=lambda cell: table.number(cell, 0, by))
    chosen = tuple(names or levels)
    with error_context(table.path):
        if alike := [x for x in levels for y in chosen if x != y and x.casefold() == y.casefold() and len(levels) > 2]:
            raise InputError(f"the column {by} spells {alike[-1]!r} in two ways", "Spell each group in one way")
        wrong = len(chosen) < 2 or (asked.two_groups and len(chosen) > 2)
        if wrong or len(set(chosen)) < len(chosen) or not set(chosen) <= set(levels):
            cause = f"the column {by} holds {format_list([repr(level) for level in levels]) or 'nothing'}"
            remedy = f"This needs two groups{' or more' * (not asked.two_groups)}: name them with --groups"
            raise InputError(cause, remedy)
        if len(chosen) > 2 and (lone := [repr(name) for name in chosen if cells.count(name) < 2]):
            remedy = "Check the spelling, or name the groups to take with --groups"
            raise InputError(f"in the column {by}, only one subject has {abbreviate(lone)}", remedy)
    if len({level.casefold() for level in chosen}) == 1:
        warn("groups-differ-in-case", f"the groups {chosen[0]!r} and {chosen[1]!r} differ only in case", chosen)
    return chosen


def _covariate(table: Table, column: str, asked: QuestionOptions) -> Floats:
    """Numbers as they are; words as a column of 0 and 1 for each but the first."""
    cells = table.text(column)
    levels = sorted({cell.casefold() for cell in cells})
    if len(levels) == 1:
        note("constant-covariate", f"the covariate {column} is the same for everyone, and has no effect", [column])
    if any(map(is_number, cells)) and not _is_among(column, asked.categories):
        values = _quantity(table, column)
        if _looks_like_codes(column, values) and not _is_among(column, asked.numbers):
            warn(
                "codes-as-quantity",
                f"{column} was taken as a quantity, but looks like codes; say which with --categories or --numbers",
                [column],
            )
        return values[:, None]
    if len(levels) > max(len(cells) // 2, 2):
        cause = f"the covariate {column} is not numbers, and has {len(levels)} categories, such as {cells[0]!r}"
        raise InputError(cause, "Write plain numbers, without units", table.path)
    return np.array([[cell.casefold() == level for level in levels[1:]] for cell in cells], float)


def question_of(asked: Asked, names: tuple[str, ...], having: Callable[[str], Table], count: int) -> Question:
    """`having` gives the table with a column, which has a row for each of the `count` subjects."""
    options, by = asked.options, asked.options.by
    others = [name for name in options.covariates if not _is_among(name, [asked.interaction or ""])]
    covariates = np.hstack([np.empty((count, 0)), *(_covariate(having(x), x, options) for x in others)])
    other = _covariate(having(asked.interaction), asked.interaction, options) if asked.interaction else None
    slope = _quantity(having(by), by) if by and not names else None
    groups = np.array([names.index(cell) for cell in having(by).text(by)] if by and names else [0] * count, int)
    persons = None
    if options.within:
        persons = np.unique([x.casefold() for x in having(options.within).text(options.within)], return_inverse=True)[1]
        if len(set(persons)) == count:
            warn(
                "no-repeated-rows",
                f"nobody in {options.within} has two rows, so the rows were taken as independent",
                [options.within],
            )
            persons = None
    with error_context(having(by or "").path):
        if names and (sizes := np.bincount(groups, minlength=len(names))).min() < 2:
            raise InputError(f"the groups have {' and '.join(map(str, sizes))} subjects", "Give at least 2 in each")
        model = linear_model(
            count,
            groups=groups if names else None,
            slope=slope,
            covariates=covariates,
            within=persons,
            interaction=other,
        )
    informing, people = informing_persons(model)
    if 0 < informing < people:
        note(
            "few-informative-people",
            f"only the {informing} of {people} people whose {by} changes between visits inform its test",
            [by],
        )
    along = slope if other is None else other[:, 0] if other.shape[1] == 1 and names else None
    return Question(asked, model, names, groups, along, covariates, persons)
