"""What the other packages use of this one. None of it is public."""

from brainform.study._plan import BATCH_COMMANDS
