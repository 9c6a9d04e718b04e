"""Studies: one command over many subjects, on this computer or on a Dask cluster."""

from brainform.study.batches import Batch, batch
from brainform.study.options import BatchOptions
from brainform.study.task import Outcome

__all__ = ["Batch", "BatchOptions", "Outcome", "batch"]
