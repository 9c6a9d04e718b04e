"""Which of a batch's results still hold."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from brainform.provenance.ledger import Ledger
from brainform.provenance.records import MANIFEST, SUMMARY, Record, fingerprint, read_versioned, record_path
from brainform.utils.errors import warn
from brainform.utils.text import format_list


class Results(NamedTuple):
    """Each by id."""

    records: dict[str, dict[str, Record]]  # those that are up to date, by command
    outdated: dict[str, set[str]]  # the names of files that are not
    unfit: dict[str, str]  # why a subject cannot be used at all


def current_results(folder: Path, ids: Sequence[str], ledger: Ledger) -> Results:
    """The summary's figures are the last command's, so a subject is unfit if that result no longer holds."""
    manifest = read_versioned(folder / MANIFEST) if (folder / MANIFEST).exists() else {}
    results, last = Results({}, {}, {}), manifest.get("command")
    doubts: dict[str, list[str]] = {}
    for name in ids:
        own, records = folder / name, results.records.setdefault(name, {})
        commands = {path.name.partition(".")[0] for path in own.glob(record_path(Path(), "*").name)}
        found = {each["command"]: each for each in ledger.records(own) if "summary" in each}
        for command in sorted(commands - found.keys()):
            results.unfit[name] = f"its record of {command} is damaged, or from a later BrainForm"
        for command, record in found.items():
            if record.get("outdated"):
                results.unfit[name] = f"its last {command} failed"
            elif not (fault := ledger.fault(own, record)):
                records[command] = record
            elif command == last:
                results.unfit[name] = f"its {command} is out of date ({fault})"
            else:
                results.outdated.setdefault(name, set()).update(record["outputs"])
                doubts.setdefault(f"the result of {command} is out of date and was not used, since {fault}", []).append(
                    name
                )
        stated = manifest.get("results", {}).get(name)
        if stated and name not in results.unfit and (last not in records or fingerprint(records[last]) != stated):
            results.unfit[name] = f"its row in {SUMMARY} is out of date (a batch did not finish)"
        made = {file for record in records.values() for file in record["outputs"]}
        intact = {file for record in records.values() for file in ledger.intact(own, record)}
        results.outdated.get(name, set()).difference_update(intact)
        for file in sorted(file for file in made - intact if (own / file).exists()):
            doubts.setdefault(f"{file} has changed since the batch, so {SUMMARY} may be out of date", []).append(name)
    for doubt, names in doubts.items():
        warn(f"{doubt}: {format_list(names)}")
    return results
