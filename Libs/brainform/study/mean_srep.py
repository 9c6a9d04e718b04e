"""The mean s-rep that a batch's fits follow. It is made once and kept, so that a new subject changes no other."""

from __future__ import annotations

import shutil
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from pathlib import Path

from brainform.io.scratch import hidden_folder
from brainform.io.sreps.srep import SREP_SUFFIX, read_any_srep, sreps_in, write_srep
from brainform.io.staging import Guard, Staging
from brainform.provenance.layout import MEAN_SREP, MEAN_SREPS, hidden_record_path
from brainform.provenance.outputs import Kind
from brainform.provenance.record import RunRecord
from brainform.provenance.replacement import Rules, plan_replacement, publish
from brainform.srep.options import FitOptions
from brainform.srep.representation import SRep
from brainform.stats.typical import mean_srep, typical_srep
from brainform.study.subject import has_record, is_current
from brainform.study.task import Outcome, Task
from brainform.utils.diagnostics import note

Run = Callable[[Sequence[Task], str], list[Outcome]]  # with the name of the stage
_TEMPLATES = {"srep-fit": MEAN_SREP, "srep-fit-each": MEAN_SREPS}
_FIRST_SAMPLE, _SECOND_SAMPLE = 8, 24


def following_their_mean(
    tasks: list[Task], inputs: Sequence[Path], redo: bool, run: Run
) -> tuple[list[Task], list[Path]]:
    """Return the tasks with the cohort's mean for a template, unless they have their own or are no cohort of s-reps.

    Also return where an earlier mean went, if it was the user's.
    """
    if tasks[0].command not in _TEMPLATES or any("template" in task.inputs for task in tasks):
        return tasks, []
    settings = [field.name for field in fields(FitOptions) if field.name != "mirror"]
    if any(task.options[name] != tasks[0].options[name] for task in tasks for name in settings):
        return tasks, []
    mean = Path(tasks[0].study, _TEMPLATES[tasks[0].command])
    led, earlier = _led_by(mean, tasks), sum(map(has_record, tasks))
    if not redo and mean.exists() and any(map(is_current, led)):
        if 2 * earlier < len(tasks):
            message = f"the new subjects follow the mean of the {earlier} earlier ones; `redo` makes a mean of all"
            note("earlier-mean-followed", message)
        return led, []
    if not redo and all(map(is_current, tasks)):  # fitted alone, and nothing has changed since
        return tasks, []
    Guard(inputs).check(mean, folder=mean.name == MEAN_SREPS)
    means = _cohort_means(mean, tasks, run)
    if not means:
        return tasks, []
    kept = _write_mean(mean, means, inputs)
    if earlier and not redo and not any(map(is_current, led)):
        note("new-mean", "the cohort has a new mean, so every subject is fitted again")
    return led, kept


def _led_by(template: Path, tasks: Sequence[Task]) -> list[Task]:
    return [
        replace(task, inputs={**task.inputs, "template": [str(template)]}, options={**task.options, "follow": True})
        for task in tasks
    ]


def _spread(tasks: Sequence[Task], most: int) -> list[Task]:
    count = min(most, len(tasks))
    return [tasks[k * len(tasks) // count] for k in range(count)]


def _cohort_means(mean: Path, tasks: Sequence[Task], run: Run) -> dict[str, SRep]:
    """Return each object's mean. A few fits made alone show a typical subject, which those of the mean follow."""
    output = f"fit{SREP_SUFFIX}" if mean.name == MEAN_SREP else ""
    scratch = hidden_folder(mean.parent)
    try:
        pilots = [
            replace(task, study=str(scratch), row=None, outputs={"output": output}, spared=[], pictured=False)
            for task in sorted(tasks, key=lambda task: task.id)
        ]
        outcomes = run(_spread(pilots, _FIRST_SAMPLE), ", choosing a typical subject")
        if not (found := _fits(scratch, outcomes)):
            return {}
        _write(typical := scratch / mean.name, {name: typical_srep(each) for name, each in found.items()})
        failed = {each.id for each in outcomes if not each.ok}
        sample = _spread([task for task in pilots if task.id not in failed], _SECOND_SAMPLE)
        found = {**found, **_fits(scratch, run(_led_by(typical, sample), ", finding the cohort's mean"))}
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
    return {name: mean_srep(each) for name, each in found.items()}


def _write_mean(mean: Path, means: dict[str, SRep], inputs: Sequence[Path]) -> list[Path]:
    """Put the mean in place. Its record names no input, so that it holds when subjects come, go or change."""
    with Staging(inputs) as staging:
        staged = staging.add(mean.parent, folder=True)
        _write(staged / mean.name, means)
        names = [path.relative_to(staged).as_posix() for path in staging.places()]
        command = "cohort-means" if mean.name == MEAN_SREPS else "cohort-mean"
        request = RunRecord(hidden_record_path(mean.parent, command), command, kinds=dict.fromkeys(names, Kind.SREP))
        return publish(staging, [plan_replacement(staged, request, Rules(), staging.guard)])[0]


def _fits(folder: Path, outcomes: Sequence[Outcome]) -> dict[str, list[SRep]]:
    """Return the good fits of solids by object or, where there are none, the poor ones."""
    good: dict[str, list[SRep]] = {}
    poor: dict[str, list[SRep]] = {}
    for each in outcomes:
        for name, path in sreps_in(folder / each.id).items() if each.ok else ():
            if isinstance(srep := read_any_srep(path), SRep):
                summary = each.summary.get("fits", {}).get(name, each.summary)
                (good if summary["quality"] == "good" else poor).setdefault(name, []).append(srep)
    return {**poor, **good}


def _write(place: Path, sreps: dict[str, SRep]) -> None:
    if place.name == MEAN_SREP:
        write_srep(place, *sreps.values())
        return
    place.mkdir(exist_ok=True)
    for name, srep in sreps.items():
        write_srep(place / f"{name}{SREP_SUFFIX}", srep)
