"""SurfaceMorph on a scene."""

from __future__ import annotations

from typing import Any, ClassVar

from brainform.commands.declaration import Summary
from brainform.io.images.image import read_image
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
from brainform.scene.logics.logic import Logic, add_label_map, load_tables
from brainform.scene.logics.task import Loading, Nodes, Result
from brainform.scene.migrate import migrate_scene
from brainform.scene.nodes import CURVE, MODEL, SEGMENTATION, SEQUENCE, VOLUME, Node
from brainform.utils.errors import InputError
from brainform.utils.hemisphere import Hemisphere

_SURFACE, _OVERLAY = Accepts((MODEL,)), Accepts((MODEL,), overlay=True)


class SurfaceMorphLogic(Logic):
    """Inflation, flattening, spherical mapping and registration of a cortex, on MRML nodes.

    Each analysis runs in another process, and its method waits for the result. `start` runs one without waiting, and
    describes how nodes, segments, overlays and files are given.

    Each map is a hidden model with the input's vertex numbering, which `morph` shows. Per-vertex results become
    overlays of the folded model, which is the result's ``"surface"``.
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
        "smooth",
        "to-volume",
        "download-atlases",
        "figure",
        "template",
        "cortex",
        "compare",
        "classify",
        "convert",
        "demo",
    )
    _OUTPUTS: ClassVar = {"repair": ("defects",), "inflate": ("sulc",), "sphere": ("latitude", "longitude")}
    _ACCEPTS: ClassVar = {
        **dict.fromkeys(("surface", "mapped", "patch", "sphere", "target", "white", "pial", "anatomy"), _SURFACE),
        **dict.fromkeys(("image", "maps"), Accepts((VOLUME, SEQUENCE))),
        **dict.fromkeys(("segmentation", "subject"), Accepts((SEGMENTATION, VOLUME), whole=True)),
        **dict.fromkeys(("scan", "like"), Accepts((VOLUME,))),
        "input": _SURFACE,
        "mask": Accepts((VOLUME, SEGMENTATION)),
        **dict.fromkeys(("feature", "target_feature", "values"), _OVERLAY),
        "curves": Accepts((CURVE, "vtkMRMLMarkupsLineNode")),
    }

    def sample(self) -> Node:
        """Add a synthetic hemisphere to the scene.

        Returns
        -------
        vtkMRMLModelNode
            The new model.
        """
        return mrml.add_hemisphere()

    def reconstruct(self, segmentation: Any, **arguments: Any) -> Result:
        """Make white and pial surfaces from a T1 scan or a tissue segmentation.

        Parameters
        ----------
        segmentation : vtkMRMLSegmentationNode, vtkMRMLScalarVolumeNode or path-like
            The scan, or tissues such as FreeSurfer's aseg.
        **arguments
            The other files and options of ``brainform reconstruct``, with underscores in their names.

        Returns
        -------
        Result
            The models ``"lh_white"``, ``"lh_pial"`` and so on, with the overlays ``thickness_mm`` and ``cortex``, and
            the table ``"defects"``. ``"surface"`` is the first white surface. From a scan or a tissue map there is
            also the label map ``"labels"``, which can be corrected and given back.

        Raises
        ------
        InputError
            If an input or option cannot be used. `start` and `Task.poll` list the other failures.

        Warns
        -----
        BrainFormWarning
            For each warning of the analysis.
        """
        return self.start("reconstruct", segmentation=segmentation, **arguments).wait()

    def cortex(self, subject: Any, **arguments: Any) -> Result:
        """Inflate, map, register, flatten and measure both hemispheres of a subject.

        Parameters
        ----------
        subject : vtkMRMLSegmentationNode, vtkMRMLScalarVolumeNode or path-like
            A T1 scan, a tissue segmentation, or a subject's folder.
        **arguments
            The other files and options of ``brainform cortex``, with underscores in their names.

        Returns
        -------
        Result
            The models that `reconstruct` gives, with more overlays, and the table ``"regions"``. The maps
            ``"lh_inflated"``, ``"lh_flat"``, ``"lh_sphere"`` and so on belong to each hemisphere's innermost model.

        Raises
        ------
        InputError
            If an input or option cannot be used. `start` and `Task.poll` list the other failures.

        Warns
        -----
        BrainFormWarning
            For each warning of the analysis.
        """
        return self.start("cortex", subject=subject, **arguments).wait()

    def repair(self, surface: Any, **arguments: Any) -> Result:
        """Remove a surface's handles, holes, islands and non-manifold edges.

        Parameters
        ----------
        surface : vtkMRMLModelNode or path-like
            The folded surface of one hemisphere.
        **arguments
            The other files and options of ``brainform repair``, with underscores in their names.

        Returns
        -------
        Result
            The new model ``"surface"``, of genus 0, and the table ``"defects"``.

        Raises
        ------
        InputError
            If an input or option cannot be used. `start` and `Task.poll` list the other failures.

        Warns
        -----
        BrainFormWarning
            For each warning of the analysis.
        """
        return self.start("repair", surface=surface, **arguments).wait()

    def inflate(self, surface: Any, **arguments: Any) -> Result:
        """Smooth a surface's folds away, and measure its convexity.

        Parameters
        ----------
        surface : vtkMRMLModelNode or path-like
            The folded surface of one hemisphere.
        **arguments
            The other files and options of ``brainform inflate``, with underscores in their names.

        Returns
        -------
        Result
            The model ``"inflated"``, and ``"surface"`` with the overlay ``sulc_mm``.

        Raises
        ------
        InputError
            If an input or option cannot be used. `start` and `Task.poll` list the other failures.

        Warns
        -----
        BrainFormWarning
            For each warning of the analysis.
        """
        return self.start("inflate", surface=surface, **arguments).wait()

    def sphere(self, surface: Any, **arguments: Any) -> Result:
        """Map a surface to the sphere, without folds.

        Parameters
        ----------
        surface : vtkMRMLModelNode or path-like
            The folded surface of one hemisphere.
        **arguments
            The other files and options of ``brainform sphere``, with underscores in their names.

        Returns
        -------
        Result
            The model ``"sphere"``, and ``"surface"`` with the overlays ``latitude_deg`` and ``longitude_deg``.

        Raises
        ------
        InputError
            If an input or option cannot be used. `start` and `Task.poll` list the other failures.

        Warns
        -----
        BrainFormWarning
            For each warning of the analysis.
        """
        return self.start("sphere", surface=surface, **arguments).wait()

    def cut(self, surface: Any, **arguments: Any) -> Result:
        """Cut a hemisphere so that it can lie flat.

        Parameters
        ----------
        surface : vtkMRMLModelNode or path-like
            The folded surface of one hemisphere.
        **arguments
            The other files and options of ``brainform cut``, with underscores in their names.

        Returns
        -------
        Result
            The models ``"patch"`` and ``"surface"``. `cuts` then returns the curves.

        Raises
        ------
        InputError
            If an input or option cannot be used. `start` and `Task.poll` list the other failures.

        Warns
        -----
        BrainFormWarning
            For each warning of the analysis.
        """
        return self.start("cut", surface=surface, **arguments).wait()

    def flatten(self, surface: Any, **arguments: Any) -> Result:
        """Make a flat map, cutting the surface first if it is closed.

        To change the cuts, edit the curves that `cuts` returns, and give them back as ``curves``.

        Parameters
        ----------
        surface : vtkMRMLModelNode or path-like
            The folded surface of one hemisphere.
        **arguments
            The other files and options of ``brainform flatten``, with underscores in their names.

        Returns
        -------
        Result
            The models ``"flat"`` and ``"surface"``.

        Raises
        ------
        InputError
            If an input or option cannot be used. `start` and `Task.poll` list the other failures.

        Warns
        -----
        BrainFormWarning
            For each warning of the analysis.
        """
        return self.start("flatten", surface=surface, **arguments).wait()

    def distortion(self, surface: Any, mapped: Any, **arguments: Any) -> Result:
        """Measure how a map distorts distances, areas and angles.

        Parameters
        ----------
        surface : vtkMRMLModelNode or path-like
            The folded surface of one hemisphere.
        mapped : vtkMRMLModelNode or path-like
            Its map, with the same vertex numbering.
        **arguments
            The other files and options of ``brainform distortion``, with underscores in their names.

        Returns
        -------
        Result
            The table ``"distortion"``, and ``"surface"`` with overlays such as ``sphere_distance_pct`` and
            ``flat_area_log2``.

        Raises
        ------
        InputError
            If an input or option cannot be used. `start` and `Task.poll` list the other failures.

        Warns
        -----
        BrainFormWarning
            For each warning of the analysis.
        """
        return self.start("distortion", surface=surface, mapped=mapped, **arguments).wait()

    def register(self, sphere: Any, feature: Any, target: Any, target_feature: Any, **arguments: Any) -> Result:
        """Align a sphere to another, so that a feature such as convexity matches.

        Parameters
        ----------
        sphere : vtkMRMLModelNode or path-like
            The subject's sphere.
        feature : tuple or path-like
            A value at each of its vertices, as ``(model, overlay)`` or a file.
        target : vtkMRMLModelNode or path-like
            The sphere to align it to.
        target_feature : tuple or path-like
            The same feature at the target's vertices.
        **arguments
            The other files and options of ``brainform register``, with underscores in their names.

        Returns
        -------
        Result
            The hidden model ``"registered"``, which is the sphere with its vertices moved.

        Raises
        ------
        InputError
            If an input or option cannot be used. `start` and `Task.poll` list the other failures.

        Warns
        -----
        BrainFormWarning
            For each warning of the analysis.
        """
        features = {"feature": feature, "target_feature": target_feature}
        return self.start("register", sphere=sphere, target=target, **features, **arguments).wait()

    def register_to_template(self, sphere: Any, surface: Any, template: Any, **arguments: Any) -> Result:
        """Align a sphere to a template, so that the folds match.

        Parameters
        ----------
        sphere : vtkMRMLModelNode or path-like
            The subject's sphere.
        surface : vtkMRMLModelNode or path-like
            The folded surface that the sphere is a map of.
        template : path-like
            The template's folder, such as FreeSurfer's fsaverage.
        **arguments
            The other files and options of ``brainform register``, with underscores in their names.

        Returns
        -------
        Result
            The hidden model ``"registered"``, which is the sphere with its vertices moved.

        Raises
        ------
        InputError
            If an input or option cannot be used. `start` and `Task.poll` list the other failures.

        Warns
        -----
        BrainFormWarning
            For each warning of the analysis.
        """
        return self.start("register", sphere=sphere, surface=surface, template=template, **arguments).wait()

    def project(self, image: Any, **arguments: Any) -> Result:
        """Sample an image at a surface's vertices.

        Give the model as ``surface``, or give ``white`` and ``pial`` to sample between them.

        Parameters
        ----------
        image : vtkMRMLScalarVolumeNode, vtkMRMLSequenceNode or path-like
            A 3D or 4D image, or a label image.
        **arguments
            The other files and options of ``brainform project``, with underscores in their names.

        Returns
        -------
        Result
            The model ``"surface"``, with an overlay that is named after the image.

        Raises
        ------
        InputError
            If an input or option cannot be used. `start` and `Task.poll` list the other failures.

        Warns
        -----
        BrainFormWarning
            For each warning of the analysis.
        """
        return self.start("project", image=image, **arguments).wait()

    def figure(self, maps: Any, cortex: Any, output: Any, **arguments: Any) -> Result:
        """Write a figure of maps on the inflated and flat cortex.

        Parameters
        ----------
        maps : vtkMRMLScalarVolumeNode or path-like, or a list of them
            The images, or files of per-vertex values, to draw.
        cortex : path-like
            The folder that ``brainform cortex`` wrote.
        output : path-like
            The figure's file, whose suffix chooses the format.
        **arguments
            The other files and options of ``brainform figure``, with underscores in their names.

        Returns
        -------
        Result
            The summary, without any node.

        Raises
        ------
        InputError
            If an input or option cannot be used. `start` and `Task.poll` list the other failures.

        Warns
        -----
        BrainFormWarning
            For each warning of the analysis.
        """
        return self.start("figure", maps=maps, cortex=cortex, output=output, **arguments).wait()

    def template(self, folder: Any, output: Any, **arguments: Any) -> Result:
        """Average the cortices of a batch into a template.

        Parameters
        ----------
        folder : path-like
            The batch's folder.
        output : path-like
            The folder for the template.
        **arguments
            The other files and options of ``brainform template``, with underscores in their names.

        Returns
        -------
        Result
            The model ``"surface"``, which is the template's first hemisphere with the overlay ``sulc_mm``.

        Raises
        ------
        InputError
            If an input or option cannot be used. `start` and `Task.poll` list the other failures.

        Warns
        -----
        BrainFormWarning
            For each warning of the analysis.
        """
        return self.start("template", folder=folder, output=output, **arguments).wait()

    def resample(self, values: Any, sphere: Any, target: Any = None, **arguments: Any) -> Result:
        """Carry values, labels or a surface from one sphere's mesh to another's.

        Parameters
        ----------
        values : vtkMRMLModelNode, tuple or path-like
            An overlay as ``(model, name)``, a model's shape as ``(model, None)``, or a file. A model alone stands for
            the overlay that it shows.
        sphere : vtkMRMLModelNode or path-like
            The sphere that has the same vertices as `values`.
        target : vtkMRMLModelNode or path-like, optional
            The sphere to resample to. Without it, give ``ico``, the order of an icosphere.
        **arguments
            The other files and options of ``brainform resample``, with underscores in their names.

        Returns
        -------
        Result
            The new model ``"resampled"``, with the target's mesh. It is the target's sphere with an overlay, or the
            resampled shape.

        Raises
        ------
        InputError
            If an input or option cannot be used. `start` and `Task.poll` list the other failures.

        Warns
        -----
        BrainFormWarning
            For each warning of the analysis.
        """
        return self.start("resample", values=values, sphere=sphere, target=target, **arguments).wait()

    def cuts(self, surface: Node) -> list[Node]:
        """Find the curves along which a model was last cut.

        Parameters
        ----------
        surface : vtkMRMLModelNode
            The folded model.

        Returns
        -------
        list of vtkMRMLMarkupsCurveNode
            The curves, which can be edited. The closed one encloses the medial wall.
        """
        return mrml.cuts_of(surface)

    def morph(self, surface: Node, position: float, towards: str = "sphere") -> Node:
        """Show a model folded, inflated, as its sphere or flat map, or in between.

        Its overlays, cuts, pits, fundi and paths move with it.

        Parameters
        ----------
        surface : vtkMRMLModelNode
            The folded model.
        position : float
            From 0 (folded) through 1 (inflated) to 2 (the map).
        towards : {"sphere", "flat"}, default="sphere"
            The map at position 2.

        Returns
        -------
        vtkMRMLModelNode
            The model that is shown: `surface` at 0, and otherwise a copy that stands in for it.

        Raises
        ------
        InputError
            If an argument is out of range, or the maps that the position needs have not been made.
        """
        if not 0 <= position <= 2 or towards not in ("sphere", "flat"):
            raise InputError(f"cannot morph to {position} towards {towards!r}", "Give 0 to 2, and sphere or flat")
        migrate_scene()
        return display.morph(surface, position, towards)

    def _optional_outputs(self, call: Call) -> list[str]:
        if call.name == "resample" and holds(call.files["values"][0]) == "labels":
            call.output("output", "resampled.label.gii")
        if call.name not in ("cut", "flatten"):
            return super()._optional_outputs(call)
        # Asking for the curves makes the command cut, which a surface that is already open does not want.
        guided = any(call.files.get(key) for key in ("patch", "region", "curves"))
        return ["save_curves"] if not guided and is_closed(read_surface(call.files["surface"][0], "mm")) else []

    def _load_reconstruct(self, call: Call, summary: Summary) -> Loading:
        return load_hemispheres(summary, call.written(summary))

    _load_cortex = _load_reconstruct

    def _load_repair(self, call: Call, summary: Summary) -> Nodes:
        path = call.output("output")
        given, model = call.model("surface"), mrml.add_model(path, read_surface(path))
        mrml.set_shown(given, False)
        model.SetName(f"{given.GetName()} repaired")
        return {"surface": model, **load_tables(model, call.written(summary))}

    def _load_inflate(self, call: Call, summary: Summary) -> Loading:
        path, sulc = call.output("output"), call.output("sulc")
        model = call.model("surface")
        inflated = keep_map(model, "inflated", read_surface(path))
        yield
        with mrml.changing(model):
            add_overlays(model, {"sulc_mm": sulc})
            if mrml.shown_overlay(model) is None:
                show_overlay(model, "sulc_mm")
        return {"surface": model, "inflated": inflated}

    def _load_sphere(self, call: Call, summary: Summary) -> Nodes:
        path = call.output("output")
        angles = {f"{name}_deg": call.output(name) for name in ("latitude", "longitude")}
        model = call.model("surface")
        add_overlays(model, angles)
        return {"surface": model, "sphere": keep_map(model, "sphere", read_sphere(path))}

    def _load_cut(self, call: Call, summary: Summary) -> Loading:
        role = "flat" if call.name == "flatten" else "patch"
        path = call.output("output")
        model = call.model("surface")
        folded = mrml.surface_of(model)
        if "save_curves" in call.files:
            yield from mrml.load_cuts(model, call.output("save_curves"))
        if role == "flat":
            made = read_map(path, folded)
        else:
            made = Surface(folded.vertices, folded.faces[read_patch(path, folded)])
        return {"surface": model, role: keep_map(model, role, made)}

    _load_flatten = _load_cut

    def _load_distortion(self, call: Call, summary: Summary) -> Nodes:
        model, files, kind = call.model("surface"), call.written(summary), summary["kind"]
        maps = {name.partition(".")[0]: path for name, path in files.of_kind(Kind.OVERLAY).items()}
        add_overlays(model, {f"{kind}_{name}": path for name, path in maps.items()})
        show_overlay(model, f"{kind}_distance_pct")
        return {"surface": model, **load_tables(model, files)}

    def _load_register(self, call: Call, summary: Summary) -> Nodes:
        path = call.output("output")
        return {"registered": keep_map(call.model("sphere"), "registered", read_sphere(path))}

    def _load_project(self, call: Call, summary: Summary) -> Nodes:
        path, node = call.output("output"), node_in(call.given["image"])
        name = node.GetName() if node else call.files["image"][0].name.partition(".")[0]
        model = call.model(next(key for key in ("white", "pial", "surface") if key in call.given))
        add_overlays(model, {name: path})
        show_overlay(model, name if summary["maps"] == 1 else f"{name}_1")
        return {"surface": model}

    def _load_smooth(self, call: Call, summary: Summary) -> Nodes:
        model, name = call.model("surface"), f"{_values_name(call)} smoothed"
        add_overlays(model, {name: call.output("output")})
        show_overlay(model, name if name in mrml.overlay_names(model) else f"{name}_1")
        return {"surface": model}

    def _load_to_volume(self, call: Call, summary: Summary) -> Nodes:
        path, name = call.output("output"), f"{_values_name(call)} in the ribbon"
        image = read_image(path)
        if image.data.ndim > 3:
            return {"volume": mrml.add_series(name, image)}
        if summary["kind"] == "labels":
            return {"volume": add_label_map(name, image)}
        volume = mrml.set_image(mrml.add_node(VOLUME, name), image)
        display.colour_volume(volume, image.data, display.map_title(_values_name(call)))
        return {"volume": volume}

    def _load_template(self, call: Call, summary: Summary) -> Nodes:
        files = call.written(summary)
        hemi = next(side.prefix for side in Hemisphere if side.prefix in summary)
        path = files.get(f"{hemi}.white.surf.gii") or files[f"{hemi}.sphere.surf.gii"]
        model = mrml.add_model(path, read_surface(path))
        add_overlays(model, {"sulc_mm": files[f"{hemi}.sulc.shape.gii"]})
        show_overlay(model, "sulc_mm")
        return {"surface": model}

    def _load_resample(self, call: Call, summary: Summary) -> Nodes:
        path, node, name = call.output("output"), node_in(call.given["values"]), _values_name(call)
        if summary["kind"] == "surface":
            mesh = read_surface(path)
        else:
            mesh = read_sphere(call.files["target"][0]) if "target" in call.files else icosphere(call.options.ico)
        model = mrml.set_surface(mrml.add_node(MODEL, f"{node.GetName() if node else name} resampled"), mesh)
        if summary["kind"] != "surface":
            add_overlays(model, {name: path})
            show_overlay(model, mrml.overlay_names(model)[0])
        return {"resampled": model}


def _values_name(call: Call) -> str:
    """Return the name of the overlay, or of the file, that was given as `values`."""
    given = call.given["values"]
    if isinstance(given, tuple):
        return given[-1] or "value"
    if node_in(given):
        return mrml.shown_overlay(given) or "value"
    return call.files["values"][0].stem
