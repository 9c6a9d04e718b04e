"""How a batch is run."""

from __future__ import annotations

from dataclasses import dataclass

from brainform.utils.errors import InputError
from brainform.utils.options import Options, option
from brainform.utils.runtime import MAX_THREADS


@dataclass(frozen=True)
class BatchOptions(Options):
    """Each field is a flag of `brainform batch`, whose help describes it."""

    workers: int | None = option(
        None, "subjects at a time; by default as many as the cores and memory allow", kind=int, low=1, high=1024
    )
    threads: int | None = option(
        None,
        "threads for each subject; 1, unless there are fewer subjects than cores",
        kind=int,
        low=1,
        high=MAX_THREADS,
    )
    timeout: float = option(7200.0, "a subject fails when it has run this long", unit="s", low=0.001)
    memory_gb: float | None = option(
        None, "a subject fails when it holds this much; by default 80% of the memory", kind=float, unit="GB", low=0.001
    )
    redo: bool = option(False, "run every subject, even those that are up to date")
    output_name: str | None = option(
        None, "for a command that writes one file, its name in each subject's folder; picks the format", kind=str
    )
    pattern: str | None = option(None, "for a folder of inputs, which to take, such as '*.nii.gz'", kind=str)
    scheduler: str | None = option(
        None, "run on the Dask scheduler at this address, or in this scheduler file", kind=str
    )
    patience: float = option(3600.0, "how long to wait while the scheduler has no workers", unit="s", low=0)
    alone: bool = option(False, "fit each s-rep without regard to the cohort's mean")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.scheduler and self.workers:
            raise InputError("both workers and a scheduler were given", "A cluster has its own workers: give one")
