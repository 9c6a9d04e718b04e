"""Events in any format, matched to the runs and converted to seconds."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from brainform.hemo.run import Events
from brainform.io.events.afni import read_afni
from brainform.io.events.file import Event, EventsFile
from brainform.io.events.spm import read_spm
from brainform.io.events.tables import read_bids, read_fsl, read_pyhrf
from brainform.io.files import FREESURFER, FileName, format_of, reading
from brainform.io.tables.cells import column_key, is_number, plain_digits
from brainform.io.tables.workbook import table_text
from brainform.utils.arrays import Floats
from brainform.utils.diagnostics import note, refuse, warn
from brainform.utils.errors import InputError, error_context
from brainform.utils.options import Options, option

# A session, a name that is no AFNI entry, and an onset.
_PYHRF_ROW = r'\s*"?[0-9]+(\.0*)?"?[\s,;]+("[^"]*[^-0-9.,"][^"]*"|[^-+0-9.*#",;\s].*?)[\s,;]+"?[-0-9.]'


@dataclass(frozen=True)
class EventOptions(Options):
    """The options for reading events."""

    events_format: str = option(
        "auto", "the format of the events files", choices=("auto", "bids", "fsl", "afni", "spm", "pyhrf")
    )
    time_unit: str = option(
        "auto", "the unit of onsets and durations; auto is the format's own", choices=("auto", "s", "ms", "scans")
    )
    condition_column: str | None = option(None, "the column of an events table that names the condition", kind=str)
    modulators: tuple[str, ...] = option(
        (), "the columns of an events table that each add a parametric modulation", kind=str
    )


class Design(NamedTuple):
    """What the events files say of one run."""

    events: Events
    regressors: Mapping[str, Floats]  # those of an SPM design


def read_events_by_run(
    paths: Sequence[FileName],
    runs: Sequence[tuple[float, float]],
    options: EventOptions | None = None,
    settings: Mapping[str, Sequence[float]] | None = None,
) -> list[Design]:
    """Read the events of each run. `runs` holds their numbers of scans and their TRs: infinite and NaN if unknown.

    Give a table for each run, or files that each hold every run, or FSL files for each condition in the order
    of the runs. `settings` are those that the user chose for each run, by option, to check against a design's own.
    """
    options = options or EventOptions()
    series: dict[object, list[tuple[EventsFile, int]]] = {}  # each holds a file and its session for every run
    for file in _read_files(paths, runs, options):
        whole = file.condition is None and len(file.sessions) == len(runs)
        sessions = series.setdefault(file.path if whole else file.condition, [])
        sessions += [(file, session) for session in range(len(file.sessions))]
    by_run: list[list[Event]] = [[] for _ in runs]
    regressors: list[dict[str, Floats]] = [{} for _ in runs]
    for sessions in series.values():
        first = sessions[0][0]
        if len(sessions) != len(runs):
            what = f"events of {first.condition}" if first.condition else "events"
            cause = f"there are {what} for {len(sessions)} runs, but {len(runs)} BOLD runs"
            remedy = "Give the events of each run, in the runs' order; or check `events_format`"
            if len(sessions) == 1:
                cause = f"there are {what} for one run, but {len(runs)} BOLD runs"
                remedy = "Give each run's events. If they are the same, give the file once for each run"
            raise InputError(cause, remedy, first.path)
        if first.condition and not any(file.sessions[session] for file, session in sessions):
            warn(
                "condition-without-events",
                f"{first.path} has no events, so {first.condition} was left out.",
                [first.condition],
            )
        for run, ((file, session), (scans, tr_s)) in enumerate(zip(sessions, runs)):
            chosen = {name: values[run] for name, values in (settings or {}).items()}
            _check_design(file, session, scans, tr_s, chosen)
            by_run[run] += _in_seconds(file, file.sessions[session], scans, tr_s, options.time_unit)
            regressors[run] |= file.regressors[session] if file.regressors else {}
    if not any(by_run):
        raise InputError("there are no events", "Give a file with at least one", paths[0] if paths else None)
    _check_names({event.condition for events in by_run for event in events})
    for events, (scans, tr_s) in zip(by_run, runs):
        if options.time_unit == "auto" and not any(file.stated for sessions in series.values() for file, _ in sessions):
            with error_context(paths[0] if len(paths) == 1 else None):
                _check_seconds(events, scans, tr_s)
    timed = [Events(*zip(*sorted(event[:4] for event in events))) if events else Events([]) for events in by_run]
    return list(map(Design, timed, regressors))


def _read_files(
    paths: Sequence[FileName], runs: Sequence[tuple[float, float]], options: EventOptions
) -> list[EventsFile]:
    files: list[EventsFile] = []
    timings: dict[str, list[tuple[Path, str]]] = {}  # AFNI's, by condition
    for file in map(Path, paths):
        condition = re.sub(r"(^|[_.-])run[_-]?[0-9]+", "", file.stem, flags=re.IGNORECASE).strip("_.-") or "stimulus"
        if len(paths) > 1 and format_of(file) in (".txt", FREESURFER) and file.is_file() and not file.stat().st_size:
            note("run-without-condition", f"{file} is empty, and was taken as a run without {condition}.", [file])
            files.append(read_fsl("", file, condition))
            continue
        with reading(file, "events"):
            kind = "spm" if options.events_format == "auto" and format_of(file) == ".mat" else options.events_format
            text = "" if kind == "spm" else table_text(file)
            kind = _detect(text, file, len(runs)) if kind == "auto" else kind
            if kind == "bids":
                files.append(read_bids(text, file, options.condition_column, options.modulators))
            elif options.condition_column or options.modulators:
                raise InputError(
                    "this events file has no named columns", "Leave out `condition_column` and `modulators`"
                )
            elif kind == "afni":
                timings.setdefault(condition, []).append((file, text))
            elif kind == "fsl":
                files.append(read_fsl(text, file, condition))
            else:
                files.append(read_spm(file) if kind == "spm" else read_pyhrf(text, file))
    lengths = [scans * tr_s / _seconds_in(options.time_unit, tr_s) for scans, tr_s in runs]
    lengths = [math.inf if math.isnan(length) else length for length in lengths]
    return files + [read_afni(texts, condition, lengths) for condition, texts in timings.items()]


def _detect(text: str, path: Path, run_count: int) -> str:
    lines = [line for line in text.split("\n", 200)[:200] if line.strip(" \t,;") and not line.lstrip().startswith("#")]
    if any(re.search(r"(^|[\s,;|\"])onset", line, re.IGNORECASE) for line in lines[:20]):
        return "bids"
    rows = [[cell.strip('",') for cell in re.split(r"[\s;]+", line.strip(" \t;"))] for line in lines]
    rows = [cells if len(cells) > 1 else cells[0].split(",") for cells in rows]
    if rows and all(len(cells) == 3 and all(map(is_number, cells)) for cells in rows):
        numbers = np.array([[float(plain_digits(cell).replace(",", ".")) for cell in cells] for cells in rows])
        is_1d, rising = path.suffix.lower() == ".1d", (np.diff(numbers) > 0).all()
        if len(rows) != run_count or not (rising or (is_1d and (numbers[:, 2] != 1).all())):
            return "fsl"
        if not is_1d:
            raise InputError(
                "these could be FSL's three columns, or three AFNI onsets a run", "Say which with `events_format`"
            )
    if lines and re.match(_PYHRF_ROW, lines[-1]):
        return "pyhrf"
    if rows and re.fullmatch(r"[-+0-9.*:,eE]+", rows[0][0]):
        return "afni"
    raise InputError(
        "these are not events in a format that BrainForm reads",
        "Give a table with an onset column, or FSL, AFNI, SPM or PyHRF events",
    )


def _in_seconds(file: EventsFile, events: list[Event], scans: float, tr_s: float, asked: str) -> list[Event]:
    if not np.isfinite([(event.onset, event.duration, event.amplitude) for event in events]).all():
        raise InputError("an onset, duration or amplitude is not finite", "Correct or remove that event", file.path)
    unit = file.unit if asked == "auto" else asked
    if file.stated and unit != file.unit:
        raise InputError(f"the file gives its times in {file.unit}, not {unit}", "Leave out `time_unit`", file.path)
    if unit is None:
        last = max((event.onset for event in events), default=0)
        if math.isnan(tr_s) or (tr_s != 1 and last < min(scans, scans * tr_s)):
            raise InputError(
                "the file does not say whether its times are seconds or scans",
                'Give `time_unit="s"` or `time_unit="scans"`',
                file.path,
            )
        unit = "s" if last < scans * tr_s or last >= scans else "scans"
    factor = _seconds_in(unit, tr_s)
    if math.isnan(factor):
        raise InputError("the times count scans, and the TR is not known", "Give `tr`", file.path)
    return [
        Event(onset * factor, duration * factor, condition, amplitude * (factor / 60) ** power)
        for onset, duration, condition, amplitude, power in events
    ]


def _seconds_in(unit: str, tr_s: float) -> float:
    return {"ms": 1e-3, "scans": tr_s}.get(unit, 1.0)


def _check_design(file: EventsFile, session: int, scans: float, tr_s: float, chosen: Mapping[str, float]) -> None:
    """Refuse a design that was made for another run, and warn of one that was made for other settings."""
    stated = {name: values[min(session, len(values) - 1)] for name, values in file.settings.items() if values}

    def differs(name: str, used: float) -> bool:
        tolerance = 0.07 if name == "slice_time_ref" else 0.0  # one of SPM's 16 time bins
        own = stated.get(name, math.nan)
        return math.isfinite(own + used) and not math.isclose(own, used, rel_tol=0.01, abs_tol=tolerance)

    if "tr" not in chosen and differs("tr", tr_s):
        cause = f"the design was made for a TR of {stated['tr']:g} s, but the run's is {tr_s:g} s"
        raise InputError(cause, "Give this run's design, or the true TR with `tr`", file.path)
    if math.isfinite(scans) and stated.get("scans", scans) != scans:
        cause = f"the design was made for {stated['scans']:g} scans, but the run has {scans:g}"
        remedy = "Give this run's design, and all of the scans that SPM was given"
        refuse("design-of-another-run", cause, remedy, [file.path], file.path)
    for name, used in chosen.items():
        if differs(name, used):
            message = f"{file.path} was made for `{name}={stated[name]:.4g}`, but this analysis has {used:.4g}."
            warn("design-mismatch", message, [file.path])


def _check_names(names: set[str]) -> None:
    alike = Counter(map(column_key, names))
    if doubtful := sorted(name for name in names if alike[column_key(name)] > 1):
        warn(
            "conditions-differ-in-case",
            f"These conditions differ only in case or spacing, and were kept apart: {', '.join(doubtful)}.",
            doubtful,
        )


def _check_seconds(events: list[Event], scans: float, tr_s: float) -> None:
    """Refuse onsets that fill the run if they count scans, and do not if they are seconds."""
    onsets = np.array([event.onset for event in events])
    if len(onsets) < 4 or math.isnan(tr_s):
        return
    if not 0.7 * scans < onsets.max() <= scans or 0.6 < onsets.max() / (scans * tr_s) < 1.05:
        return
    cause = (
        f"the last onset is {onsets.max():g} in a run of {scans} scans and {scans * tr_s:g} s, "
        "so the onsets look like scans"
    )
    raise InputError(cause, 'Give `time_unit="scans"`, or `time_unit="s"` if they are seconds')
