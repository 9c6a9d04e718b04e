"""SkeletalFit on a scene."""

from __future__ import annotations

from pathlib import Path
from typing import Any, ClassVar

from brainform.io.files import FileName
from brainform.io.sreps.srep import SREP_SUFFIX, read_any_srep, write_srep
from brainform.io.surfaces.surface import read_surface
from brainform.scene import nodes as mrml
from brainform.scene.display import show_overlay
from brainform.scene.logics.call import Accepts, Call, node_in
from brainform.scene.logics.logic import Logic, load_tables
from brainform.scene.logics.sreps import add_srep, redraw, srep_of
from brainform.scene.logics.task import Finish, Loading, Result
from brainform.scene.nodes import CLOSED_CURVE, LABEL_MAP, MODEL, SEGMENTATION, TEXT, Node

OBJECT = "BrainFormObject"  # an s-rep's reference to the model that it was fitted to


class SkeletalFitLogic(Logic):
    """Skeletal representations. The nodes of one are "srep", which the methods take, and the models
    "up", "down", "crest", "sheet", "fold" and "boundary", all in one folder.
    """

    _COMMANDS = ("srep-fit", "srep-fit-each", "srep-refine", "srep-measure", "compare", "classify", "convert")
    _ACCEPTS: ClassVar = {
        "object": Accepts((MODEL, SEGMENTATION, LABEL_MAP, CLOSED_CURVE)),
        "image": Accepts((SEGMENTATION, LABEL_MAP), whole=True),
        "srep": Accepts((TEXT,)),
        **dict.fromkeys(("input", "srep-fit template", "srep-fit-each template"), Accepts((TEXT,))),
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
        return Result(redraw(srep, level), {"level": level})

    def vary(self, mean: Node, mode: str, deviations: float) -> Result:
        """Draw the mean s-rep of a comparison that many standard deviations along a mode, such as "mode 1"."""
        return Result(redraw(mean, along=(mode, deviations)), {})

    def load(self, path: FileName) -> Result:
        """Import .srep.json, a legacy header.xml or .m3d."""
        name = Path(path).stem.removesuffix(".srep")
        return Result(
            add_srep(Path(path).absolute().parent.name if name == "header" else name, read_any_srep(path)), {}
        )

    def save(self, srep: Node, path: FileName) -> None:
        """Export as .srep.json or, for NAME.xml, in the legacy format."""
        write_srep(path, srep_of(srep))

    def _plan_srep_fit(self, call: Call) -> Finish:
        path = call.output("output")

        def finish(summary: dict[str, Any]) -> dict[str, Node]:
            shape = node_in(call.given["object"])
            name = shape.GetName() if shape else call.files["object"][0].name.partition(".")[0]
            if isinstance(call.given["object"], tuple):
                name = call.given["object"][-1] or name
            nodes = add_srep(f"{name} s-rep", read_any_srep(path))
            if shape is not None and shape.IsA(MODEL) and shape.GetDisplayNode():
                shape.GetDisplayNode().SetOpacity(min(shape.GetDisplayNode().GetOpacity(), 0.2))
                nodes["srep"].SetNodeReferenceID(OBJECT, shape.GetID())
            return nodes

        return finish

    _plan_srep_refine = _plan_srep_fit

    def _plan_srep_fit_each(self, call: Call) -> Finish:
        def finish(summary: dict[str, Any]) -> Loading:
            files, nodes = call.written(summary), {}
            for name in summary["fits"]:
                nodes[name] = add_srep(f"{name} s-rep", read_any_srep(files[f"{name}{SREP_SUFFIX}"]))["srep"]
                yield
            return nodes

        return finish

    def _plan_srep_measure(self, call: Call) -> Finish:
        def finish(summary: dict[str, Any]) -> Loading:
            srep, files = node_in(call.given["srep"]) or self.load(call.files["srep"][0])["srep"], call.written(summary)
            nodes = {"srep": srep, **load_tables(srep, files)}
            for name in ("boundary", "object"):
                if path := files.get(f"{name}.vtk"):
                    yield
                    nodes[f"{name}_distance"] = _heat_map(mrml.result_node(srep, f"{name} distance", MODEL), path)
            return nodes

        return finish


def _heat_map(model: Node, path: Path) -> Node:
    mrml.reshape(mrml.read_into(model, path), read_surface(path))  # for its normals
    show_overlay(mrml.set_shown(model, False), "distance_mm")  # it would hide the spokes
    return model
