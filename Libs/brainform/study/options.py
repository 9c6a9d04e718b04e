"""How a batch is run."""

from __future__ import annotations

from dataclasses import dataclass, fields

from brainform.commands.flags import argument_names
from brainform.commands.registry import load_command
from brainform.utils.errors import InputError
from brainform.utils.options import Options, option
from brainform.utils.runtime import MAX_THREADS


def batch_argument_names(command: str | None) -> set[str]:
    """Return the names of the arguments of a batch, and of the command that it runs."""
    names = {field.name for field in fields(BatchOptions)}
    return names | argument_names(load_command(command)) if command else names


@dataclass(frozen=True)
class BatchOptions(Options):
    """How a batch is run."""

    workers: int | None = option(
        None,
        "the number of subjects to run at a time; by default as many as the cores and memory allow",
        kind=int,
        low=1,
        high=1024,
    )
    threads: int | None = option(
        None,
        "the number of threads for each subject; 1, unless there are fewer subjects than cores",
        kind=int,
        low=1,
        high=MAX_THREADS,
    )
    timeout: float = option(7200.0, "the time after which a subject fails", unit="s", low=0.001)
    memory_gb: float | None = option(
        None, "the memory at which a subject fails; by default 80% of the computer's", kind=float, unit="GB", low=0.001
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
