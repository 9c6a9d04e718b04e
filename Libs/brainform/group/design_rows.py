"""From a study's tables to a design: which rows it can take, and its model for any of them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from brainform.group.columns import choose_groups, covariate, identities, is_among, quantity, without_missing_codes
from brainform.group.design import Design, DesignSpec
from brainform.group.ids import match_ids
from brainform.group.study_table import select_rows, table_with
from brainform.io.tables.cells import is_missing
from brainform.io.tables.table import Table
from brainform.stats.model import linear_model
from brainform.utils.arrays import Floats, Ints
from brainform.utils.diagnostics import note, refuse, warn
from brainform.utils.errors import InputError, error_context
from brainform.utils.text import abbreviate

_PERSON_COLUMN = re.compile(
    r"(person|subject|subj|sub|participant|patient|individual)[ _-]?(id|code|no|name)?|ptid|rid"
)
_FAMILY_COLUMN = re.compile(r"(family|fam|twin[ _-]?pair|litter|household)[ _-]?(id|code|no)?")
_SESSION_ID = re.compile(r"(sub-[^_]+)_ses-.+")
_CONTROLS, _LEAST_CONTROLS = "others", 4


@dataclass(frozen=True, eq=False)
class DesignRows:
    """The rows of a study, with the columns of a design read and checked."""

    spec: DesignSpec  # with the names that its columns have in the tables
    tables: tuple[Table, ...]  # with empty cells in place of codes for missing values
    ids: list[str]
    group_names: tuple[str, ...]
    covariates: dict[str, Floats | list[str]]  # each row's number or category, by column; also of an interaction
    lacking: dict[str, str]  # why a subject cannot be taken, by id
    groups: dict[str, str]  # the group of each subject that can, which is empty if there are no groups

    def build(self, ids: Sequence[str]) -> Design:
        """Return the design of these subjects, or refuse one that cannot be tested."""
        spec, options, by = self.spec, self.spec.options, self.spec.options.by
        place = {name: k for k, name in enumerate(self.ids)}
        rows = [place[name] for name in ids]
        tables = tuple(select_rows(table, rows) for table in self.tables)
        if spec.case and len(ids) <= _LEAST_CONTROLS:
            raise InputError(f"there are {len(ids) - 1} controls for the case", f"Give at least {_LEAST_CONTROLS}")
        if spec.case and spec.case not in ids:
            why = self.lacking.get(spec.case, "it was left out")
            raise InputError(f"the case {spec.case} cannot be tested, since {why}", "Mend that, or choose another")

        groups, slope = np.zeros(len(ids), int), None
        if self.group_names:
            groups = np.array([self.group_names.index(self.groups[name]) for name in ids], int)
        elif by:
            slope = quantity(table_with(tables, by), by)
        sizes = np.bincount(groups, minlength=len(self.group_names))
        if by and self.group_names and sizes.min() < 2:
            raise InputError(f"the groups have {' and '.join(map(str, sizes))} subjects", "Give at least 2 in each")

        terms = {column: _model_columns(column, values, rows) for column, values in self.covariates.items()}
        crossed = terms.pop(spec.interaction) if spec.interaction else {}
        nuisance = {name: values for columns in terms.values() for name, values in columns.items()}
        covariates, moderator = _matrix(nuisance, len(ids)), _matrix(crossed, len(ids)) if spec.interaction else None
        if moderator is not None and not moderator.size:
            raise InputError(f"{spec.interaction} is the same for everyone", "Give another `interaction`")
        persons, blocks = _repeated(tables, options.within), _repeated(tables, options.blocks)
        _check_independence(tables, ids, persons, blocks, spec)
        with error_context(table_with(tables, by).path if by else tables[-1].path):
            model = linear_model(
                len(ids),
                groups=groups if by and self.group_names else None,
                slope=slope,
                covariates=covariates,
                within=persons,
                interaction=moderator,
                blocks=blocks,
                case=list(ids).index(spec.case) if spec.case else None,
                least_share=spec.least_share,
            )

        predictor = slope
        if moderator is not None:
            predictor = moderator[:, 0] if moderator.shape[1] == 1 and self.group_names else None
        return Design(
            spec,
            model,
            self.group_names,
            groups=groups,
            predictor=predictor,
            covariates=covariates,
            persons=persons,
            blocks=blocks,
            terms={**({by: slope} if by and slope is not None else {}), **crossed, **nuisance},
            labels={name: table_with(tables, name).text(name) for name in (options.within, options.blocks) if name},
            categories={
                column: [values[k] for k in rows]
                for column, values in self.covariates.items()
                if isinstance(values, list)
            },
        )


def design_rows(spec: DesignSpec, tables: Sequence[Table], ids: Sequence[str]) -> DesignRows:
    """Read and check a design's columns. Each table has a row for each id, and the last is the batch's summary."""
    tables = tuple(without_missing_codes(table, spec.options.missing) for table in tables)

    def name_in_tables(column: str) -> str:
        # A batch renames a study's own column, such as status, where it would clash with one of the summary's.
        renamed = tables[-1].find(f"table_{column}") if table_with(tables, column) is tables[-1] else None
        return renamed or column

    spec = spec.renamed(name_in_tables)
    options, by = spec.options, spec.options.by
    cells = {column: table_with(tables, column).text(column) for column in spec.columns}
    group_names, labels = tuple[str, ...](), [""] * len(ids)
    if spec.case:
        case = match_ids([spec.case], ids).get(spec.case)
        if case is None:
            raise InputError(f"no subject has the id {spec.case!r}", f"Give `case` one of {abbreviate(ids)}")
        spec = replace(spec, case=case)
        group_names, labels = (_CONTROLS, case), [name if name == case else _CONTROLS for name in ids]
    elif by:
        group_names = choose_groups(table_with(tables, by), by, options, spec.needs_two_groups)
        labels = cells[by] if group_names else labels

    lacking: dict[str, str] = {}
    for column, own in cells.items():
        for name, cell in zip(ids, own):
            if is_missing(cell):
                lacking.setdefault(name, f"it has no {column}")
    groups = {name: label for name, label in zip(ids, labels) if name not in lacking and label in (*group_names, "")}
    adjusted = [name for name in options.covariates if not is_among(name, [spec.interaction or ""])]
    columns = filter(None, [*adjusted, spec.interaction])
    covariates = {column: covariate(table_with(tables, column), column, options) for column in columns}
    return DesignRows(spec, tables, list(ids), group_names, covariates=covariates, lacking=lacking, groups=groups)


def _model_columns(column: str, values: Floats | list[str], rows: list[int]) -> dict[str, Floats]:
    """Return a covariate's columns of the model by name: its numbers, or indicators of its later categories."""
    own = np.asarray(values)[rows]
    levels = np.unique(own)
    if len(levels) == 1:
        note("constant-covariate", f"the covariate {column} is the same for everyone, and has no effect", [column])
    if isinstance(values, list):
        return {f"{column}[{level}]": (own == level).astype(float) for level in levels[1:]}
    return {column: own}


def _matrix(columns: dict[str, Floats], count: int) -> Floats:
    return np.column_stack([np.empty((count, 0)), *columns.values()])


def _repeated(tables: Sequence[Table], column: str | None) -> Ints | None:
    """Return the number of each row's person or block, or None if no two rows share one."""
    if not column:
        return None
    numbers = identities(table_with(tables, column), column)
    if len(np.unique(numbers)) < len(numbers):
        return numbers
    warn("no-repeated-rows", f"no two rows have the same {column}, so the rows were taken as independent", [column])
    return None


def _check_independence(
    tables: Sequence[Table], ids: Sequence[str], persons: Ints | None, blocks: Ints | None, spec: DesignSpec
) -> None:
    """Refuse rows that the table shows to be of one person or family, if the design takes them as independent."""
    known = blocks if blocks is not None else persons if persons is not None else np.arange(len(ids))
    candidates = {"": [match[1] if (match := _SESSION_ID.fullmatch(name)) else "" for name in ids]}
    for table in reversed(tables):
        for column in table.columns:
            is_named = _PERSON_COLUMN.fullmatch(column.casefold()) or _FAMILY_COLUMN.fullmatch(column.casefold())
            if is_named and not is_among(column, spec.columns):
                candidates[column] = table.text(column)
    for column, cells in reversed(candidates.items()):
        pairs = {(cell.casefold(), unit) for cell, unit in zip(cells, known.tolist()) if not is_missing(cell)}
        distinct = len({cell for cell, _ in pairs})
        # A column such as patient, with yes and no, names nobody. Nor do a person's visits to a few sites mislead.
        if not 2 < distinct < len(pairs) or (persons is not None and not _FAMILY_COLUMN.fullmatch(column.casefold())):
            continue
        flag = "blocks" if _FAMILY_COLUMN.fullmatch(column.casefold()) else "within"
        remedy = f'Give `{flag}="{column}"`' if column else "Add a column of the people, and name it with `within`"
        if spec.case:
            remedy = "Keep one row of each with `exclude`"
        cause = f"{column or 'the person in the ids'} repeats, so the rows are not independent"
        refuse("repeated-rows", cause, remedy, [column or "id"])
        return
