"""A batch's folder: its records, what is up to date, and its subjects gathered into features. Private."""

from brainform.cohort._comparison import CompareOptions, write_comparison
from brainform.cohort._folder import claimed
from brainform.cohort._records import ID_COLUMNS, MANIFEST, REPORT, SUMMARY, check_id, picture_path, read_versioned
from brainform.cohort._records import record_path, sha256, write_versioned
from brainform.cohort._summary import write_summary
from brainform.cohort._task import Outcome, Task
