"""SurfaceMorph on a scene."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np

from brainform.io.overlays.contents import holds
from brainform.io.surfaces.maps import read_map, read_patch, read_sphere
from brainform.io.surfaces.surface import read_surface
from brainform.mesh.surface import Surface
from brainform.mesh.topology import is_closed
from brainform.morph.resampling import icosphere
from brainform.provenance.outputs import Kind
from brainform.scene import display
from brainform.scene import nodes as mrml
from brainform.scene.display import show_overlay
from brainform.scene.logics.call import Accepts, Call, node_in
from brainform.scene.logics.hemispheres import add_overlays, keep_map, load_hemispheres
from brainform.scene.logics.logic import Logic, load_tables
from brainform.scene.logics.task import Finish, Loading, Result
from brainform.scene.nodes import CURVE, MODEL, SEGMENTATION, SEQUENCE, VOLUME, Node
from brainform.utils.errors import InputError

_SURFACE, _OVERLAY = Accepts((MODEL,)), Accepts((MODEL,), overlay=True)


class SurfaceMorphLogic(Logic):
    """Maps of a cortex. Each is a hidden model with the input's vertex numbering; `morph` shows it.

    Per-vertex results become overlays of the folded model, which is the result's "surface".
    """

    _COMMANDS = (
        "reconstruct",
        "repair",
        "inflate",
        "sphere",
        "cut",
        "flatten",
        "distortion",
        "register",
        "resample",
        "project",
        "figure",
        "template",
        "cortex",
        "compare",
        "classify",
        "convert",
        "demo",
    )
    _ACCEPTS: ClassVar = {
        **dict.fromkeys(("surface", "mapped", "patch", "sphere", "target", "white", "pial", "anatomy"), _SURFACE),
        **dict.fromkeys(("image", "maps"), Accepts((VOLUME, SEQUENCE))),
        **dict.fromkeys(("segmentation", "subject"), Accepts((SEGMENTATION, VOLUME), whole=True)),
        "input": _SURFACE,
        "mask": Accepts((VOLUME, SEGMENTATION)),
        **dict.fromkeys(("feature", "target_feature", "values"), _OVERLAY),
        "curves": Accepts((CURVE, "vtkMRMLMarkupsLineNode")),
    }

    def sample(self) -> Node:
        """Add a synthetic hemisphere to the scene."""
        return mrml.add_hemisphere()

    def reconstruct(self, segmentation: Any, **arguments: Any) -> Result:
        """The models "lh_white", "lh_pial" and so on, with the overlays `thickness_mm` and `cortex`.

        "surface" is the first white one, and "defects" a table.
        """
        return self.start("reconstruct", segmentation=segmentation, **arguments).wait()

    def cortex(self, subject: Any, **arguments: Any) -> Result:
        """From a segmentation or a subject's folder: what `reconstruct` gives, with more overlays, the table "regions",
        and the maps "lh_inflated", "lh_flat", "lh_sphere" and so on, which belong to each hemisphere's inner model.
        """
        return self.start("cortex", subject=subject, **arguments).wait()

    def repair(self, surface: Any, **arguments: Any) -> Result:
        """A new model "surface" of genus 0, and the table "defects"."""
        return self.start("repair", surface=surface, **arguments).wait()

    def inflate(self, surface: Any, **arguments: Any) -> Result:
        """The model "inflated", and the overlay `sulc_mm`."""
        return self.start("inflate", surface=surface, **arguments).wait()

    def sphere(self, surface: Any, **arguments: Any) -> Result:
        """The model "sphere", and the overlays `latitude_deg` and `longitude_deg`."""
        return self.start("sphere", surface=surface, **arguments).wait()

    def cut(self, surface: Any, **arguments: Any) -> Result:
        """The model "patch", and the curves that `cuts` returns."""
        return self.start("cut", surface=surface, **arguments).wait()

    def flatten(self, surface: Any, **arguments: Any) -> Result:
        """The model "flat", and the curves that `cuts` returns. Give those back as `curves` after editing them."""
        return self.start("flatten", surface=surface, **arguments).wait()

    def distortion(self, surface: Any, mapped: Any, **arguments: Any) -> Result:
        """The table "distortion", and overlays such as `sphere_distance_pct` and `flat_area_log2`."""
        return self.start("distortion", surface=surface, mapped=mapped, **arguments).wait()

    def register(self, sphere: Any, feature: Any, target: Any, target_feature: Any, **arguments: Any) -> Result:
        """The model "registered": the sphere, moved so that its feature matches the target's."""
        features = {"feature": feature, "target_feature": target_feature}
        return self.start("register", sphere=sphere, target=target, **features, **arguments).wait()

    def register_to_template(self, sphere: Any, surface: Any, template: Any, **arguments: Any) -> Result:
        """The model "registered": the sphere, moved so that the surface's folds match the template folder's."""
        return self.start("register", sphere=sphere, surface=surface, template=template, **arguments).wait()

    def project(self, image: Any, **arguments: Any) -> Result:
        """An overlay named after the image, on the model given as `white` (with `pial`) or `surface`."""
        return self.start("project", image=image, **arguments).wait()

    def figure(self, maps: Any, cortex: Any, output: Any, **arguments: Any) -> Result:
        """Write a figure of volumes or files, on the maps in the folder `cortex`. It adds no node."""
        return self.start("figure", maps=maps, cortex=cortex, output=output, **arguments).wait()

    def template(self, folder: Any, output: Any, **arguments: Any) -> Result:
        """Average a batch's folder into the folder `output`. The model "surface" is its first hemisphere, with sulc."""
        return self.start("template", folder=folder, output=output, **arguments).wait()

    def resample(self, values: Any, sphere: Any, target: Any = None, **arguments: Any) -> Result:
        """A new model "resampled" with the target's mesh: an overlay on its sphere, or for `(model, None)` a shape."""
        return self.start("resample", values=values, sphere=sphere, target=target, **arguments).wait()

    def cuts(self, surface: Node) -> list[Node]:
        """The markup curves along which the model was last cut. The closed one encloses the medial wall."""
        return mrml.cuts_of(surface)

    def morph(self, surface: Node, position: float, towards: str = "sphere") -> Node:
        """Show the model folded (0), inflated (1), as its "sphere" or "flat" map (2), or between.

        Its overlays, cuts, pits, fundi and paths go with it.

        Returns the model that is shown: `surface` at 0, and otherwise a copy that stands in for it.
        """
        if not 0 <= position <= 2 or towards not in ("sphere", "flat"):
            raise InputError(f"cannot morph to {position} towards {towards!r}", "Give 0 to 2, and sphere or flat")
        return display.morph(surface, position, towards)

    def _plan_reconstruct(self, call: Call) -> Finish:
        return lambda summary: load_hemispheres(summary, call.written(summary))

    _plan_cortex = _plan_reconstruct

    def _plan_repair(self, call: Call) -> Finish:
        path = call.output("output")
        call.output("defects")

        def finish(summary: dict[str, Any]) -> dict[str, Node]:
            given, model = call.model("surface"), mrml.add_model(path, read_surface(path))
            mrml.set_shown(given, False)
            model.SetName(f"{given.GetName()} repaired")
            return {"surface": model, **load_tables(model, call.written(summary))}

        return finish

    def _plan_inflate(self, call: Call) -> Finish:
        path, sulc = call.output("output"), call.output("sulc")

        def finish(summary: dict[str, Any]) -> Loading:
            model = call.model("surface")
            inflated = keep_map(model, "inflated", read_surface(path))
            yield
            with mrml.changing(model):
                add_overlays(model, {"sulc_mm": sulc})
                if mrml.shown_overlay(model) is None:
                    show_overlay(model, "sulc_mm")
            return {"surface": model, "inflated": inflated}

        return finish

    def _plan_sphere(self, call: Call) -> Finish:
        path = call.output("output")
        angles = {f"{name}_deg": call.output(name) for name in ("latitude", "longitude")}

        def finish(summary: dict[str, Any]) -> dict[str, Node]:
            model = call.model("surface")
            add_overlays(model, angles)
            return {"surface": model, "sphere": keep_map(model, "sphere", read_sphere(path))}

        return finish

    def _plan_cut(self, call: Call) -> Finish:
        role = "flat" if call.name == "flatten" else "patch"
        path, curves = call.output("output"), None
        # Asking for the curves makes the command cut, which a surface that is already open does not want.
        guided = any(call.files.get(key) for key in ("patch", "region", "curves"))
        if not guided and is_closed(read_surface(call.files["surface"][0])):
            curves = call.output("save_curves")

        def finish(summary: dict[str, Any]) -> Loading:
            model = call.model("surface")
            folded = mrml.surface_of(model)
            if curves:
                yield from mrml.load_cuts(model, curves)
            if role == "flat":
                made = read_map(path, folded)
            else:
                made = Surface(folded.vertices, folded.faces[read_patch(path, folded)])
            return {"surface": model, role: keep_map(model, role, made)}

        return finish

    _plan_flatten = _plan_cut

    def _plan_distortion(self, call: Call) -> Finish:
        def finish(summary: dict[str, Any]) -> dict[str, Node]:
            model, files, kind = call.model("surface"), call.written(summary), summary["kind"]
            maps = {name.partition(".")[0]: path for name, path in files.of_kind(Kind.OVERLAY).items()}
            add_overlays(model, {f"{kind}_{name}": path for name, path in maps.items()})
            show_overlay(model, f"{kind}_distance_pct")
            return {"surface": model, **load_tables(model, files)}

        return finish

    def _plan_register(self, call: Call) -> Finish:
        path = call.output("output")
        return lambda summary: {"registered": keep_map(call.model("sphere"), "registered", read_sphere(path))}

    def _plan_project(self, call: Call) -> Finish:
        path, node = call.output("output"), node_in(call.given["image"])
        name = node.GetName() if node else call.files["image"][0].name.partition(".")[0]

        def finish(summary: dict[str, Any]) -> dict[str, Node]:
            model = call.model(next(key for key in ("white", "pial", "surface") if key in call.given))
            values = mrml.read_values(path, mrml.surface_of(model))
            mrml.set_overlay(model, name, np.nan_to_num(values).astype(int) if summary["kind"] == "labels" else values)
            show_overlay(model, name if values.ndim == 1 else f"{name}_1")
            return {"surface": model}

        return finish

    def _plan_template(self, call: Call) -> Finish:
        def finish(summary: dict[str, Any]) -> dict[str, Node]:
            files, hemi = call.written(summary), "lh" if "lh" in summary else "rh"
            path = files.get(f"{hemi}.white.surf.gii") or files[f"{hemi}.sphere.surf.gii"]
            model = mrml.add_model(path, read_surface(path))
            add_overlays(model, {"sulc_mm": files[f"{hemi}.sulc.shape.gii"]})
            show_overlay(model, "sulc_mm")
            return {"surface": model}

        return finish

    def _plan_resample(self, call: Call) -> Finish:
        source, given = call.files["values"][0], call.given["values"]
        kind = holds(source)
        path = call.output("output", "resampled.label.gii" if kind == "labels" else "")
        node = node_in(given)
        name = given[-1] if isinstance(given, tuple) else mrml.shown_overlay(node) if node else source.stem

        def finish(summary: dict[str, Any]) -> dict[str, Node]:
            if kind == "surface":
                mesh, values = read_surface(path), None
            else:
                mesh = read_sphere(call.files["target"][0]) if "target" in call.files else icosphere(call.options.ico)
                values = mrml.read_values(path, mesh)
            model = mrml.set_surface(mrml.add_node(MODEL, f"{node.GetName() if node else name} resampled"), mesh)
            if values is not None:
                mrml.set_overlay(model, name or "value", values.astype(int) if call.options.labels else values)
                show_overlay(model, mrml.overlay_names(model)[0])
            return {"resampled": model}

        return finish
