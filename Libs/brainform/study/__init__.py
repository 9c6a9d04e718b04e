"""Studies: one command over many subjects, on this computer or on a Dask cluster."""

from brainform.cohort import Outcome
from brainform.study._batch import Batch, batch
from brainform.study._options import BatchOptions

__all__ = ["Batch", "BatchOptions", "Outcome", "batch"]
