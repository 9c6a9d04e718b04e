"""SkeletalFit on a scene. An s-rep is a text node with its .srep.json; the models are drawn from that."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from brainform import srep as sreps
from brainform.io.shared import FileName
from brainform.io.sreps import read_any_srep, sreps_in, write_srep
from brainform.io.surfaces import read_surface
from brainform.scene import nodes as mrml
from brainform.scene.display import show_overlay
from brainform.scene.logics._call import Accepts, Call, node_in
from brainform.scene.logics._logic import Logic, load_tables, written
from brainform.scene.logics._task import Finish, Result
from brainform.scene.nodes import CLOSED_CURVE, LABEL_MAP, MODEL, SEGMENTATION, TEXT, Node
from brainform.shared import InputError
from brainform.srep import PlanarSRep, SRep
from brainform.srep.shared import SIDES, spoke_table

LEVEL = "BrainForm.SRepLevel"  # the level that the models are drawn at; only an s-rep has it
_SMOOTH_LEVEL = 3
_COLOURS = {
    "up": (0.0, 0.85, 0.9),
    "down": (0.9, 0.2, 0.8),
    "crest": (0.95, 0.2, 0.15),
    "sheet": (0.35, 0.75, 0.35),
    "fold": (1.0, 0.9, 0.1),
    "boundary": (0.85, 0.85, 0.95),
}


class SkeletalFitLogic(Logic):
    """Skeletal representations. The nodes of one are "srep", which the methods take, and the models
    "up", "down", "crest", "sheet", "fold" and "boundary", all in one folder.
    """

    _COMMANDS = ("srep-fit", "srep-fit-each", "srep-refine", "srep-measure", "compare", "classify")
    _ACCEPTS: ClassVar = {
        "object": Accepts((MODEL, SEGMENTATION, LABEL_MAP, CLOSED_CURVE)),
        "image": Accepts((SEGMENTATION, LABEL_MAP), whole=True),
        "srep": Accepts((TEXT,)),
        "template": Accepts((TEXT,)),
    }

    def sample(self) -> Node:
        """Add a synthetic hippocampus-like model to the scene."""
        return mrml.add_hippocampus()

    def fit(self, object: Any, **arguments: Any) -> Result:
        """Fit a new s-rep to a model, a segment, a label map or a closed curve."""
        return self.start("srep-fit", object=object, **arguments).wait()

    def fit_each(self, image: Any, **arguments: Any) -> Result:
        """Fit every segment or label, or those chosen. The result's nodes are the s-reps, by name."""
        return self.start("srep-fit-each", image=image, **arguments).wait()

    def refine(self, srep: Any, object: Any, **arguments: Any) -> Result:
        """A new s-rep that fits the object better."""
        return self.start("srep-refine", srep=srep, object=object, **arguments).wait()

    def measure(self, srep: Any, object: Any = None, **arguments: Any) -> Result:
        """The tables "spokes", "measures" and others. Given a solid object, also the heat maps: the models
        "object_distance" and "boundary_distance", with the overlay `distance_mm`.
        """
        return self.start("srep-measure", srep=srep, object=object, **arguments).wait()

    def interpolate(self, srep: Node, level: int) -> Result:
        """Draw the s-rep's models with each cell halved `level` times. The s-rep itself does not change."""
        return Result(_draw(srep, _srep_of(srep), level), {"level": level})

    def load(self, path: FileName) -> Result:
        """Import .srep.json, a legacy header.xml or .m3d."""
        name = Path(path).stem.removesuffix(".srep")
        return Result(_add(Path(path).absolute().parent.name if name == "header" else name, read_any_srep(path)), {})

    def save(self, srep: Node, path: FileName) -> None:
        """Export as .srep.json or, for NAME.xml, in the legacy format."""
        write_srep(path, _srep_of(srep))

    def _plan_srep_fit(self, call: Call) -> Finish:
        path = call.output("output", "fit.srep.json")

        def finish(summary: dict[str, Any]) -> dict[str, Node]:
            shape = node_in(call.given["object"])
            name = shape.GetName() if shape else call.files["object"][0].name.partition(".")[0]
            if isinstance(call.given["object"], tuple):
                name = call.given["object"][-1] or name
            nodes = _add(f"{name} s-rep", read_any_srep(path))
            if shape is not None and shape.IsA(MODEL) and shape.GetDisplayNode():
                shape.GetDisplayNode().SetOpacity(min(shape.GetDisplayNode().GetOpacity(), 0.2))
            return nodes

        return finish

    _plan_srep_refine = _plan_srep_fit

    def _plan_srep_fit_each(self, call: Call) -> Finish:
        folder = call.output("output")

        def finish(summary: dict[str, Any]) -> dict[str, Node]:
            paths = sreps_in(folder)
            return {name: _add(f"{name} s-rep", read_any_srep(paths[name]))["srep"] for name in summary["fits"]}

        return finish

    def _plan_compare(self, call: Call) -> Finish:
        """The report is the main result, so the caller must name a folder that lasts."""

        def finish(summary: dict[str, Any]) -> dict[str, Node]:
            files, nodes = written(summary), {}
            for name in files.keys() & {"measures.csv", "clusters.csv", "scores.csv"}:
                table = mrml.add_node(mrml.TABLE, f"{files[name].parent.name} {files[name].stem}")
                nodes[files[name].stem] = mrml.set_columns(table, mrml.read_columns(files[name]))
            for name, path in files.items():
                if name.endswith(("mean.srep.json", "direction_plus.srep.json")):
                    nodes[name.removesuffix(".srep.json")] = self.load(path)["srep"]
            return nodes

        return finish

    _plan_classify = _plan_compare

    def _plan_srep_measure(self, call: Call) -> Finish:
        call.output("output")

        def finish(summary: dict[str, Any]) -> dict[str, Node]:
            srep, files = node_in(call.given["srep"]) or self.load(call.files["srep"][0])["srep"], written(summary)
            nodes = {"srep": srep, **load_tables(srep, files.values())}
            for name in ("boundary", "object"):
                if path := files.get(f"{name}.vtk"):
                    nodes[f"{name}_distance"] = _heat_map(mrml.result_node(srep, f"{name} distance", MODEL), path)
            return nodes

        return finish


def _heat_map(model: Node, path: Path) -> Node:
    mrml.read_into(model, path)
    values = {name: mrml.overlay_of(model, name).copy() for name in mrml.overlay_names(model)}
    mrml.set_surface(model, read_surface(path))  # for its normals
    for name, overlay in values.items():
        mrml.set_overlay(model, name, overlay)
    show_overlay(model, "distance_mm")
    model.SetDisplayVisibility(False)  # it would hide the spokes
    return model


def _srep_of(node: Node) -> SRep | PlanarSRep:
    if not mrml.is_a(node, TEXT) or mrml.checked(node).GetAttribute(LEVEL) is None:
        raise InputError("no s-rep was chosen", "Fit or import one first")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "node.srep.json"
        path.write_text(node.GetText(), encoding="utf-8")
        try:
            return read_any_srep(path)
        except InputError as error:
            raise InputError(error.cause, error.remedy, node.GetName()) from error


def _add(name: str, srep: SRep | PlanarSRep) -> dict[str, Node]:
    with tempfile.TemporaryDirectory() as folder:
        write_srep(path := Path(folder) / "node.srep.json", srep)
        text = path.read_text(encoding="utf-8")
    node = mrml.add_in_folder(TEXT, name)
    node.SetText(text)
    node.SetForceCreateStorageNode(True)
    nodes = _draw(node, srep, 0)
    for part, colour in _COLOURS.items():
        clear = part == "boundary" and isinstance(srep, SRep)
        mrml.style(nodes[part], colour, opacity=0.2 if clear else 1.0, width=4 if part == "fold" else 2)
    return nodes


def _draw(node: Node, srep: SRep | PlanarSRep, level: int) -> dict[str, Node]:
    if level and not isinstance(srep, SRep):
        raise InputError("a 2D s-rep cannot be interpolated", "Fit it again with more steps", node.GetName())
    dense = sreps.interpolate(srep, level, across_crest=False) if isinstance(srep, SRep) else srep
    models, table = {part: mrml.result_node(node, part, MODEL) for part in _COLOURS}, spoke_table(dense)
    for side in SIDES:
        own = table.side == side
        mrml.set_lines(models[side], np.stack([table.bases[own], (table.bases + table.spokes)[own]], axis=1))
        mrml.set_overlay(models[side], "length_mm", np.repeat(table.lengths_mm[own], 2))
    if isinstance(srep, SRep) and isinstance(dense, SRep):
        fold = dense.bases[:, dense.steps + 1]
        mrml.set_lines(models["fold"], [np.vstack([fold, fold[:1]])])
        mrml.set_surface(models["sheet"], sreps.skeletal_sheet(dense))
        mrml.set_surface(models["boundary"], sreps.implied_boundary(sreps.interpolate(srep, _SMOOTH_LEVEL)))
    else:
        curve = srep.bases[: 2 * srep.steps + 3]
        mrml.set_lines(models["fold"], [curve[:2], curve[-2:]])
        mrml.set_lines(models["sheet"], [curve[1:-1]])
        mrml.set_lines(models["boundary"], [np.vstack([srep.tips, srep.tips[:1]])])
    node.SetAttribute(LEVEL, str(level))
    return {"srep": node, **models}
