"""What `compare` and `classify` leave in a scene: tables, the report, and each object's mean s-rep."""

from __future__ import annotations

from typing import Any

from brainform.io.sreps.srep import read_srep
from brainform.provenance.outputs import Kind
from brainform.scene import nodes as mrml
from brainform.scene.logics.call import Written
from brainform.scene.logics.sreps import add_difference, add_mode, add_srep, blend
from brainform.scene.nodes import TABLE, TEXT, Node

_TABLES = ("measures", "regions", "sulci", "clusters", "scores", "roc")


def load_findings(summary: dict[str, Any], files: Written) -> dict[str, Node]:
    """Load the mean s-reps, tables and report of a comparison or classification."""
    study = files["report.html"].parent.name
    nodes = _load_means(study, files, list(summary.get("groups", ())))
    owner = next(iter(nodes.values()), None)
    for stem in [stem for stem in _TABLES if f"{stem}.csv" in files]:
        if owner is None:
            owner = table = mrml.add_in_folder(TABLE, f"{study} {stem}")
        else:
            table = mrml.result_node(owner, f"{stem} table", TABLE)
        nodes[stem] = mrml.set_columns(table, mrml.read_columns(files[f"{stem}.csv"]))
    return {**nodes, "report": load_report(owner, files)} if owner else nodes


def load_report(owner: Node, files: Written) -> Node:
    """Store a run's HTML report in a text node that is a result of `owner`."""
    report = mrml.result_node(owner, "report", TEXT)
    report.SetText(files["report.html"].read_text(encoding="utf-8"))
    return report


def _load_means(study: str, files: Written, groups: list[str]) -> dict[str, Node]:
    nodes, sreps = {}, files.of_kind(Kind.SREP)
    for name, path in files.of_kind(Kind.SURFACE).items():
        if not name.endswith(("displacement.vtp", "direction.vtp")):
            continue
        prefix = name.removesuffix("displacement.vtp").removesuffix("direction.vtp")  # the object's name and a dot
        plus_ends = [file for file in sreps if file.startswith(prefix) and file.endswith("_plus.srep.json")]
        stems = sorted(file.removeprefix(prefix).removesuffix("_plus.srep.json") for file in plus_ends)
        ends = {
            stem: [read_srep(sreps[f"{prefix}{stem}_{end}.srep.json"]) for end in ("minus", "plus")]
            for stem in stems
            if "." not in stem  # otherwise it is of another object
        }
        if "direction" in ends:
            minus, plus = ends["direction"]
            mean = blend(minus, plus, 0.5)
        else:
            mean = read_srep(sreps[f"{prefix}mean.srep.json"])
        node = nodes[f"{prefix}mean"] = add_srep(f"{study} {prefix.replace('.', ' ')}mean", mean)["srep"]
        for stem, pair in ends.items():
            add_mode(node, stem.replace("_", " "), *pair)
        two_groups = len(groups) == 2 and "direction" not in ends
        add_difference(node, mean, path, f"{groups[1]} - {groups[0]}" if two_groups else "displacement")
    return nodes
