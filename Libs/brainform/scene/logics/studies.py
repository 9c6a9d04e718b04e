"""What `compare` and `classify` leave in a scene: tables, the report, and each object's mean s-rep."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from brainform.io.sreps.srep import read_srep
from brainform.scene import nodes as mrml
from brainform.scene.logics.call import Written
from brainform.scene.logics.sreps import add_difference, add_mode, add_srep, blend
from brainform.scene.nodes import TABLE, TEXT, Node

_TABLES = ("measures", "regions", "clusters", "scores", "roc")


def load_findings(summary: dict[str, Any], files: Written) -> dict[str, Node]:
    study = files["report.html"].parent.name
    nodes = _load_means(study, files, list(summary.get("groups", ())))
    owner = next(iter(nodes.values()), None)
    for stem in [stem for stem in _TABLES if f"{stem}.csv" in files]:
        table = (
            mrml.result_node(owner, f"{stem} table", TABLE) if owner else mrml.add_in_folder(TABLE, f"{study} {stem}")
        )
        nodes[stem], owner = mrml.set_columns(table, mrml.read_columns(files[f"{stem}.csv"])), owner or table
    return {**nodes, "report": load_report(owner, files)} if owner else nodes


def load_report(owner: Node, files: dict[str, Path]) -> Node:
    report = mrml.result_node(owner, "report", TEXT)
    report.SetText(files["report.html"].read_text(encoding="utf-8"))
    return report


def _load_means(study: str, files: dict[str, Path], groups: list[str]) -> dict[str, Node]:
    nodes = {}
    for name, path in files.items():
        if not name.endswith(("displacement.vtp", "direction.vtp")):
            continue
        prefix = name.removesuffix("displacement.vtp").removesuffix("direction.vtp")  # the object's name and a dot
        stems = [x.removeprefix(prefix).removesuffix("_plus.srep.json") for x in files if x.endswith("_plus.srep.json")]
        ends = {
            stem: [read_srep(files[f"{prefix}{stem}_{end}.srep.json"]) for end in ("minus", "plus")]
            for stem in sorted(stems)
            if f"{prefix}{stem}_plus.srep.json" in files and "." not in stem
        }
        mean = (
            blend(line[0], line[1], 0.5)
            if (line := ends.get("direction"))
            else read_srep(files[f"{prefix}mean.srep.json"])
        )
        node = nodes[f"{prefix}mean"] = add_srep(f"{study} {prefix.replace('.', ' ')}mean", mean)["srep"]
        for stem, pair in ends.items():
            add_mode(node, stem.replace("_", " "), *pair)
        paired = len(groups) == 2 and "direction" not in ends
        add_difference(node, mean, path, f"{groups[1]} - {groups[0]}" if paired else "displacement")
    return nodes
