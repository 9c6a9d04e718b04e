"""Studies: one command over many subjects, on this computer or on a Dask cluster."""

from brainform.provenance.task import Outcome
from brainform.study.batches import Batch, batch
from brainform.study.options import BatchOptions

__all__ = ["Batch", "BatchOptions", "Outcome", "batch"]
