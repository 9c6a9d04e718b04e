"""A folder of results: its records, and what is up to date. Private."""

from typing import TYPE_CHECKING

from brainform.shared import on_demand

if TYPE_CHECKING:
    from brainform.cohort._folder import claimed
    from brainform.cohort._ledger import Ledger
    from brainform.cohort._poses import tell_of_poses
    from brainform.cohort._records import ID_COLUMNS, MANIFEST, REPORT, SUMMARY, Record, check_id, fingerprint
    from brainform.cohort._records import hidden_record_path, picture_path, read_versioned, record_path, sha256
    from brainform.cohort._records import sound_record, write_versioned, MEAN_SREP, MEAN_SREPS
    from brainform.cohort._rerun import hash_inputs, leftovers, superseded, write_hidden_record
    from brainform.cohort._subject import SubjectFolder
    from brainform.cohort._summary import write_summary
    from brainform.cohort._task import Outcome, Task
else:
    __getattr__, __dir__ = on_demand(globals())
