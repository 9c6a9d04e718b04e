"""Which confounds of each run are used: by name, by a strategy for fMRIPrep's tables, and by censoring motion.

The strategies `simple`, `scrubbing` and `compcor` are those of Wang et al. (2024), as nilearn has them. fMRIPrep's
cosines are not among them, since the model has its own.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from brainform.io.bold.confounds import all_columns, confound_values, confounds_table, matching
from brainform.io.files import FileName, reading
from brainform.io.tables.table import Table
from brainform.io.text import read_json
from brainform.utils.arrays import Bools, Floats
from brainform.utils.diagnostics import note, warn
from brainform.utils.errors import InputError
from brainform.utils.options import Options, option
from brainform.utils.text import format_list

_MOTION = tuple(f"{kind}_{axis}" for kind in ("trans", "rot") for axis in "xyz")
_TISSUES = ("csf", "white_matter")
_FD, _DVARS = "framewise_displacement", "std_dvars"
# By strategy: the columns taken as they are, and those taken with their derivatives and the squares of both.
_COLUMNS = {
    "motion": (_MOTION, ()),
    "motion24": ((), _MOTION),
    "simple": (_TISSUES, _MOTION),
    "scrubbing": ((), _MOTION + _TISSUES),
    "compcor": ((), _MOTION),
}
_SCRUB_MM, _SCRUB_DVARS, _SCRUB_SCANS = 0.5, 1.5, 5
_OLD_NAMES = {"X": "trans_x", "Y": "trans_y", "Z": "trans_z", "CSF": "csf", "stdDVARS": _DVARS}
_HEAD_RADIUS_MM = 50


@dataclass(frozen=True)
class ConfoundOptions(Options):
    """The options that choose confounds and censor scans."""

    confound_names: tuple[str, ...] = option(
        (), "the columns of confounds to use, such as 'trans_?', alone or beside a strategy's", kind=str
    )
    confound_strategy: str = option(
        "auto",
        "the set of confounds to use; without names, auto is motion for fMRIPrep's whole table and all for any other",
        choices=("auto", "all", "none", *_COLUMNS),
    )
    censor_fd: float | None = option(
        None, "the framewise displacement above which a scan is censored", kind=float, unit="mm", low=0.01
    )

    @property
    def chosen(self) -> bool:
        """Whether these options need a table of confounds."""
        return bool(self.confound_names or self.censor_fd or self.confound_strategy not in ("auto", "none"))


@dataclass(frozen=True, eq=False)
class Confounds:
    """The confounds of one run. A scan is censored by a column that is 1 there and 0 elsewhere."""

    columns: dict[str, Floats]
    rows: int | None = None  # of the table
    displacement_mm: Floats | None = None


def read_confounds(paths: Sequence[FileName], options: ConfoundOptions, *, expected: bool = False) -> list[Confounds]:
    """Read a table for each run. Unless fMRIPrep's are `expected`, a note says what `auto` chose from one."""
    tables = [confounds_table(path, options.confound_names) for path in paths]
    for name in options.confound_names:
        matches = [matching(table, name) or matching(_renamed(table), name) for table in tables]
        if not any(matches):
            remedy = f"Choose `confound_names` from {', '.join(tables[0].columns)}"
            raise InputError(f"no column matches {name}", remedy, tables[0].path)
        if not any("outlier" in column.lower() for columns in matches for column in columns):  # which some runs lack
            for table in (table for table, columns in zip(tables, matches) if not columns):
                warn(
                    "confound-not-found",
                    f"No column of {table.path} matches {name}, so that run has fewer confounds than others.",
                    [name],
                )
    return [_of_run(table, options, expected) for table in tables]


def _of_run(table: Table, options: ConfoundOptions, expected: bool) -> Confounds:
    modern, strategy = _renamed(table), options.confound_strategy
    if strategy == "auto" and not options.confound_names:
        strategy = "motion" if expected or _is_whole(modern) else "all"
        if strategy == "motion" and not expected:
            note(
                "default-confounds",
                "Of fMRIPrep's confounds, the six of motion and the non-steady-state scans were used. "
                "Choose others with `confound_strategy` or `confound_names`.",
            )
    columns = confound_values(table, all_columns(table)) if strategy == "all" else {}
    if len(columns) > max(len(table.rows) / 3, 24) and options.confound_strategy == "auto":
        warn(
            "all-confounds-used",
            f"All {len(columns)} columns of {table.path} were regressed out; `confound_names` chooses fewer.",
            [table.path],
        )
    if strategy in _COLUMNS:
        columns = _by_strategy(modern, strategy)
    for name in options.confound_names:
        named = table if matching(table, name) and strategy not in _COLUMNS else modern
        named = named if matching(named, name) else table
        columns |= confound_values(named, matching(named, name))
    limit = options.censor_fd or (_SCRUB_MM if strategy == "scrubbing" else None)
    displacement = _displacement(modern)
    if limit:
        if displacement is None:
            cause = f"there is no column {_FD} to censor by, nor {format_list(_MOTION)}"
            raise InputError(cause, "Give fMRIPrep's table, or leave out `censor_fd`", table.path)
        moved = displacement > limit
        if strategy == "scrubbing":
            moved = _with_short_stretches(moved | (np.nan_to_num(_needed(modern, _DVARS, strategy)) > _SCRUB_DVARS))
        if moved.mean() > 0.25:
            warn(
                "censored-for-motion",
                f"{table.path}: {moved.sum()} of {len(moved)} scans were censored for motion.",
                [table.path],
            )
        columns |= {f"censored_{scan + 1}": np.eye(1, len(moved), int(scan))[0] for scan in np.flatnonzero(moved)}
    return Confounds(columns, len(table.rows), displacement)


def _renamed(table: Table) -> Table:
    """Return the table with today's names for those in capitals, or of fMRIPrep before 1.2, such as RotX."""
    if not {"RotX", "RotY", "RotZ"} <= set(table.columns):
        plain = tuple(name.lower().replace(" ", "_") for name in table.columns)
        return replace(table, columns=plain) if set(_MOTION) <= set(plain) - set(table.columns) else table

    def snake(name: str) -> str:
        words = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=Cor)(?=\d)", "_", name)
        return _OLD_NAMES.get(name, words.lower())

    return replace(table, columns=tuple(map(snake, table.columns)))


def _is_whole(table: Table) -> bool:
    """Return whether this is all that fMRIPrep offers, and not what somebody chose from it."""
    kinds = (_FD, "*dvars", "global_signal", "t_comp_cor_*", "a_comp_cor_*")
    present = sum(bool(matching(table, kind)) for kind in kinds)
    return set(_MOTION) <= set(table.columns) and (present == len(kinds) or (present > 2 and len(table.columns) > 60))


def _needed(table: Table, name: str, strategy: str) -> Floats:
    if name not in table.columns:
        cause = f"there is no column {name}, which the strategy {strategy} needs"
        raise InputError(cause, "Choose another `confound_strategy`, or columns with `confound_names`", table.path)
    return table.numbers(name)


def _by_strategy(table: Table, strategy: str) -> dict[str, Floats]:
    plain, expanded = _COLUMNS[strategy]
    for name in (*expanded, *plain):
        _needed(table, name, strategy)
    names = [*expanded, *plain, *(_components(table) if strategy == "compcor" else ())]
    columns = confound_values(table, names + matching(table, "non_steady_state*"))
    for name in filter(columns.__contains__, expanded):
        steps = np.r_[np.nan, np.diff(columns[name])]
        for end, values in (("derivative1", steps), ("power2", columns[name] ** 2), ("derivative1_power2", steps**2)):
            key = f"{name}_{end}"
            own = _needed(table, key, strategy) if key in table.columns else values  # old tables lack it
            values = np.where(np.isnan(own), values, own)
            columns[key] = np.where(np.isnan(values), np.nan_to_num(values[:2][-1]), values)
    return columns


def _components(table: Table) -> list[str]:
    """Return the CompCor columns of white matter and CSF together. From fMRIPrep 1.4 to 20, only the sidecar says."""
    names, sidecar = matching(table, "a_comp_cor_*"), Path(table.path).with_suffix(".json")
    if sidecar.is_file():
        with reading(sidecar, "a JSON sidecar"):
            fields = read_json(sidecar)
            names = [name for name in names if fields.get(name, {}).get("Mask") == "combined"]
    elif len(names) > 6 and not matching(table, "[cw]_comp_cor_*"):
        cause = f"without {sidecar.name}, the masks of the CompCor components are not known"
        raise InputError(cause, "Put it beside the table, or choose columns with `confound_names`", table.path)
    if not names:
        cause = "there are no CompCor components of the combined mask"
        raise InputError(cause, "Choose another `confound_strategy`, or columns with `confound_names`", table.path)
    return names


def _displacement(table: Table) -> Floats | None:
    """Return the table's framewise displacement, or else Power's (2012) from the six columns of motion."""
    try:
        if _FD in table.columns:
            return np.nan_to_num(table.numbers(_FD))
        if set(_MOTION) <= set(table.columns):
            steps = np.abs(np.diff([table.numbers(name) for name in _MOTION]))
            return np.nan_to_num(np.r_[0, np.repeat([1, _HEAD_RADIUS_MM], 3) @ steps])
    except InputError:  # in a column that need not be used
        pass
    return None


def _with_short_stretches(moved: Bools) -> Bools:
    """Censor the short stretches of scans between censored ones as well."""
    stretch = np.cumsum(moved)
    return moved | (moved.any() & (np.bincount(stretch, ~moved)[stretch] < _SCRUB_SCANS))
