"""What the other packages use of this one. None of it is public."""

from brainform.jobs._job import Dataset, Job, Slot, Summary, source, target
