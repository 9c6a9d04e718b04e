"""Batches, outputs and Slicer."""

from __future__ import annotations

from brainform.utils.codes.declaration import Code

CODES: dict[str, Code] = {
    "cannot-open": Code("Slicer found no program to open a file with.", "Open the file yourself."),
    "column-overrides-flag": Code(
        "A setting is both a flag and a column of the study table. The flag only fills the empty cells."
    ),
    "column-renamed": Code(
        "A column of the study table has the name of one of `summary.csv`'s own, so it got a prefix there."
    ),
    "earlier-mean-followed": Code(
        "New subjects were fitted to the mean s-rep of the earlier ones.", "Give `--redo` for a mean of all."
    ),
    "earlier-outputs-moved": Code("Results of another request were in the way, and were moved to a `kept-N` folder."),
    "earlier-outputs-outdated": Code(
        "Files of an earlier run are out of date, and stay because each is an input or was edited.",
        "Do not use them with the new results.",
    ),
    "earlier-outputs-stay": Code("Files of an earlier run, such as the other hemisphere's, are still valid and stay."),
    "edited-output": Code(
        "A result was edited after it was written. It is kept, and used as it is.",
        "To make it anew, delete it or give `--redo`.",
    ),
    "file-kept": Code(
        "Files of your own were in the way of new results, and were moved to a `kept-N` folder.",
        "Take them from there.",
    ),
    "library-warning": Code(
        "A library that BrainForm uses gave a warning.", "Read it, and check the result if it concerns your data."
    ),
    "new-mean": Code("The cohort has a new mean s-rep, so every subject was fitted again."),
    "no-thumbnail": Code(
        "A subject's picture for the batch's report could not be drawn. Its results are whole.",
        "Look at the results themselves.",
    ),
    "other-version": Code(
        "Some subjects' results were made by another version of BrainForm, and were kept.",
        "Give `--redo` before you compare them with newer ones.",
    ),
    "stale-input": Code(
        "An input is itself a result, and something that it was made from has changed since.",
        "Make it again, and then repeat this command.",
    ),
    "stale-result": Code("Another command's result in the same folder is now out of date.", "Run that command again."),
    "stored-warning": Code(
        "An earlier release stored this warning, and it has no code of its own.", "Read its message."
    ),
    "study-table-changed": Code("The study table was edited after the batch, and its present cells were used."),
    "subjects-with-warnings": Code(
        "Some subjects of a batch have warnings of their own.", "Read them in `report.html` or `summary.csv`."
    ),
    "unfinished-run": Code(
        "A hidden folder from a run on another computer is in the output folder.", "Remove it if that run was killed."
    ),
    "unrecorded-files": Code(
        "The output folder holds files that look like results but are in no record. They were left alone.",
        "Do not take them for a part of the new result.",
    ),
}
