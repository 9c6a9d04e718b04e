"""Studies that are written file by file, as a batch would leave them, so that no method need run."""

import numpy as np

from brainform import collect_diagnostics, group
from brainform.group.common_maps import MapInputs
from brainform.group.design import DesignSpec
from brainform.group.features import gather
from brainform.provenance.outputs import kind_by_name
from brainform.provenance.record import RunRecord, write_records
from brainform.provenance.sources import file_source, sha256
from brainform.utils.diagnostics import Diagnostic, allow, summarise_diagnostics
from study.cohorts import write_rows


def make_study(folder, count=8):
    """Subjects s0, s1, ..., of whom the odd ones are in group b."""
    sizes = np.random.default_rng(0).normal(size=count)
    for k in range(count):
        (folder / f"s{k}").mkdir(parents=True)
    write_rows(folder / "summary.csv", [{"id": f"s{k}", "group": "ab"[k % 2], "size": sizes[k]} for k in range(count)])
    return folder


def record(subject, command, *, inputs=None, summary=None, codes=(), **fields):
    """Record every file in a subject's folder as the output of a command."""
    files = [path for path in subject.iterdir() if not path.name.endswith(".record.json")]
    path = subject / f"{command}.record.json"
    run = RunRecord(
        path,
        command,
        inputs={name: list(map(file_source, paths)) for name, paths in (inputs or {}).items()},
        outputs={file.name: sha256(file) for file in files},
        kinds={file.name: kind_by_name(file.name) for file in files},
        summary={**(summary or {}), **summarise_diagnostics(Diagnostic(code, "warning", code) for code in codes)},
        **fields,
    )
    write_records(path, [run])


def gathered(folder, table=None, rounds=0, **settings):
    """Return a study's features, and the items of its diagnostics by code."""
    options = group.CompareOptions(**{"by": "group", "fwhm_mm": 0, **settings})
    with collect_diagnostics() as diagnostics, allow(*options.allow):
        found = gather(group.load_cohort(folder, table), DesignSpec(options), options, MapInputs(), rounds=rounds)
    return found, {each.code: each.items for each in diagnostics}


def compared(folder, output, **settings):
    with collect_diagnostics():
        result = group.compare(group.load_cohort(folder), **{"by": "group", "permutations": 99, **settings})
    result.save(output)
    return result
