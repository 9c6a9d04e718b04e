"""A batch as a command, with the summary that the terminal prints and the Slicer panels show."""

from __future__ import annotations

import time
from collections.abc import Mapping
from typing import Any

from brainform.commands.declaration import Summary
from brainform.io.files import FileName
from brainform.study.batches import batch
from brainform.study.options import BatchOptions
from brainform.utils.diagnostics import collect_diagnostics, summarise_diagnostics


def run_batch(
    name: str, study: FileName, output: FileName, options: Mapping[str, Any], arguments: Mapping[str, Any]
) -> Summary:
    """Run `batch` from arguments that are plain data, and return its summary."""
    started = time.perf_counter()
    with collect_diagnostics() as diagnostics:
        done = batch(name, study, output, BatchOptions(**options), arguments=arguments)
    failures = {each.id: each.reason for each in done.failed}
    optional = {"failures": failures, "kept": list(map(str, done.kept))}
    return {
        "subjects": len(done.subjects),
        "ok": len(done.subjects) - len(failures),
        "failed": len(failures),
        "up_to_date": sum(each.reused for each in done.subjects),
        **{key: value for key, value in optional.items() if value},
        "outputs": [str(done.summary), str(done.report)],
        **summarise_diagnostics(diagnostics),
        "seconds": round(time.perf_counter() - started, 2),
    }
