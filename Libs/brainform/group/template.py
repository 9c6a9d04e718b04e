"""Averaging a cohort's cortices into a template."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from brainform import __version__, morph
from brainform.group.analysis import check_output
from brainform.group.cohort import Cohort, check_cohorts
from brainform.group.options import TemplateOptions
from brainform.group.sample import Sample, read_everyone
from brainform.group.spheres import Spheres
from brainform.io.files import FileName
from brainform.io.overlays.annot import read_annot, write_annot
from brainform.io.overlays.cortex import read_cortex
from brainform.io.overlays.overlay import write_overlay
from brainform.io.overlays.regions import CALCARINE, Annot, named, stored
from brainform.io.overlays.stored import read_overlay
from brainform.io.subjects.template import TEMPLATE_FORMAT, TEMPLATE_RECORD
from brainform.io.surfaces.frame import INFLATED, described, on_side
from brainform.io.surfaces.surface import read_surface, write_surface
from brainform.mesh.pose import best_rotation
from brainform.mesh.surface import Surface, per_vertex
from brainform.morph.options import CutOptions
from brainform.morph.registration.average import pulled_back
from brainform.morph.registration.folding import grid
from brainform.plotting.cortex_figure import FigureSide, cortex_figure, save_figure
from brainform.plotting.painting import Painting
from brainform.provenance.outputs import Kind, Output
from brainform.provenance.saving import save_results
from brainform.provenance.sources import Source
from brainform.utils.arrays import Array, Bools, Floats, Ints
from brainform.utils.diagnostics import HasDiagnostics, carries_diagnostics, summarise_diagnostics
from brainform.utils.errors import InputError, error_context
from brainform.utils.hemisphere import Hemisphere
from brainform.utils.parallel import parallel_map

TEMPLATE_OUTPUTS = (
    Output("[lr]h.*.surf.gii", Kind.SURFACE),
    Output("[lr]h.*.shape.gii", Kind.OVERLAY),
    Output("[lr]h.*.label.gii", Kind.LABELS),
    Output("template.png", Kind.PICTURE),
    Output("template.json", Kind.SUMMARY),
)
_AVERAGED_MAPS = ("sulc", "curv", "thickness", "depth")
_CORTEX_LABELS, _CORTEX_COLOURS = ("medial wall", "cortex"), np.array([[128, 128, 128], [220, 180, 60]])


@dataclass(frozen=True, eq=False, repr=False)
class TemplateHemisphere:
    """One hemisphere of a `GroupTemplate`. Its surfaces and maps all have the sphere's vertices.

    Attributes
    ----------
    sphere : Surface
        The regular sphere that the subjects were registered to.
    white, inflated, flat : Surface or None
        The subjects' mean surface, and its inflated and flat maps. They are None if the subjects have only spheres.
    maps : dict of str to ndarray, shape (n_vertices,)
        The mean ``sulc`` and its standard deviation ``sulc_sd``, and the mean ``curv``, ``thickness`` and ``depth``
        if the subjects have them.
    atlases : dict of str to Annot
        The commonest label at each vertex, for each atlas that every subject has.
    cortex : ndarray of bool, shape (n_vertices,), or None
        Where most subjects have cortex, and not the medial wall.
    correlations : ndarray, shape (n_subjects,)
        The correlation of each subject's registered sulc with the mean of the others'.
    """

    sphere: Surface
    white: Surface | None
    inflated: Surface | None
    flat: Surface | None
    maps: dict[str, Floats]
    atlases: dict[str, Annot]
    cortex: Bools | None
    correlations: Floats


@dataclass(frozen=True, eq=False)
class GroupTemplate(HasDiagnostics):
    """The result of `make_template`.

    Attributes
    ----------
    hemispheres : dict of Hemisphere to TemplateHemisphere
        The sides that the subjects have. The keys equal ``"left"`` and ``"right"``.
    subjects : list of str
        The ids of the subjects that were averaged.
    options : TemplateOptions
        The options that were used.
    diagnostics : tuple of Diagnostic
        The notes and warnings of the analysis.
    sources : dict of str to list
        The files that were read, with their digests, for the record that `save` writes.
    """

    hemispheres: dict[Hemisphere, TemplateHemisphere] = field(repr=False)
    subjects: list[str]
    options: TemplateOptions
    sources: dict[str, list[Source]] = field(repr=False)

    @property
    def summary(self) -> dict[str, Any]:
        """The template's size, and how well the subjects agree in each hemisphere, as the command gives them."""
        summary: dict[str, Any] = {"subjects": len(self.subjects)}
        for side, part in self.hemispheres.items():
            summary["vertices"] = len(part.sphere.vertices)
            least_alike = self.subjects[int(part.correlations.argmin())]
            summary[side.prefix] = {"mean_correlation": float(part.correlations.mean()), "least_alike": least_alike}
        return summary

    def save(self, folder: FileName) -> None:
        """Write the folder that ``brainform template`` writes, which can then be given as any analysis's template.

        The folder also gets a record of what the template was made from. A file that is in the way, and is not an
        unchanged earlier result, moves to a new folder ``kept-N``.

        Parameters
        ----------
        folder : path-like
            The folder, which is made if need be.

        Raises
        ------
        InputError
            If the folder holds a batch's results, or cannot be written in.
        """
        check_output(Path(folder))
        save_results(
            folder,
            self._write,
            command="template",
            outputs=TEMPLATE_OUTPUTS,
            options=asdict(self.options),
            sources=self.sources,
            summary={**self.summary, **summarise_diagnostics(self.diagnostics)},
        )

    def _write(self, folder: Path) -> None:
        for side, part in self.hemispheres.items():
            _write_hemisphere(folder / side.prefix, part)
        record = {"format": TEMPLATE_FORMAT, "version": __version__, "subjects": self.subjects}
        (folder / TEMPLATE_RECORD).write_text(json.dumps(record, indent=1) + "\n", encoding="utf-8")
        sides = {side: _figure_side(part) for side, part in self.hemispheres.items()}
        sulc = {side: part.maps["sulc"] for side, part in self.hemispheres.items()}
        save_figure(cortex_figure(sides, [Painting(sulc, "mean sulc (mm)")], dpi=150), folder / "template.png")


@carries_diagnostics
def make_template(cohort: Cohort, options: TemplateOptions | None = None, **settings: Any) -> GroupTemplate:
    """Average a cohort's cortices into a template, by registering them repeatedly to their own mean.

    Subjects that failed or are out of date now are left out. No file is written.

    Parameters
    ----------
    cohort : Cohort
        A batch of ``cortex``, or of a command on single cortical surfaces such as ``sphere``, from `load_cohort`.
    options : TemplateOptions, optional
        The template's mesh and hemisphere.
    **settings
        Any field of `TemplateOptions`, such as ``ico``. These override `options`.

    Returns
    -------
    GroupTemplate
        The mean surfaces, maps and atlases of each hemisphere, which can be saved.

    Raises
    ------
    InputError
        If fewer than two subjects can be used, they have no cortical surfaces, or their hemisphere is not known.

    Warns
    -----
    BrainFormWarning
        If subjects are left out, or their folds match the others' poorly.
    """
    options = replace(options or TemplateOptions(), **settings)
    check_cohorts(cohort)
    sample, mesh = read_everyone(cohort), morph.icosphere(options.ico)
    sides = {side: Spheres(sample, side) for side in Hemisphere if sample.files(f"{side.prefix}.sphere.surf.gii")}
    sides = sides or {_side_of_single_surfaces(sample, options.hemi): Spheres(sample, None)}
    hemispheres = {side: _average(spheres, on_side(mesh, side), side) for side, spheres in sides.items()}
    return GroupTemplate(hemispheres, sample.ids, options, sources={"folder": sample.sources((), only_these=True)})


def _side_of_single_surfaces(sample: Sample, stated: str) -> Hemisphere:
    if not sample.has_input("surface"):
        remedy = "Give a batch of cortex, sphere or depth"
        raise InputError("the subjects have no cortical surfaces", remedy, sample.folder)
    side = Hemisphere.parse(stated) or read_surface(Spheres(sample, None).surface_path(0)).hemisphere
    if side is None:
        remedy = 'Give `hemi="left"` or `hemi="right"`'
        raise InputError("the surfaces do not say which hemisphere they are", remedy, sample.folder)
    return side


def _average(spheres: Spheres, mesh: Surface, side: Hemisphere) -> TemplateHemisphere:
    """Register one hemisphere of every subject to their mean, and average them on the mesh."""
    lookup_tables = _shared_atlases(spheres)
    subjects = spheres.resampled(mesh, partial(_read_subject, spheres, lookup_tables))
    warps = spheres.warps(subjects, None)

    def warp(k: int) -> dict[str, Array]:
        target, own = pulled_back(mesh, warps[k]), subjects[k].values
        own.setdefault("sulc", morph.resample(subjects[k].folding.feature, grid(), mesh))
        # Each array is popped, here and below, so that only one copy of the cohort is in memory.
        return {name: morph.resample(own.pop(name), mesh, target, labels=name in lookup_tables) for name in list(own)}

    warped = parallel_map("Averaging", [partial(warp, k) for k in range(len(subjects))])
    stacks = {name: np.array([fields.pop(name) for fields in warped]) for name in list(warped[0])}
    maps = {name: stacks[name].mean(axis=0) for name in _AVERAGED_MAPS if name in stacks}
    maps["sulc_sd"] = stacks["sulc"].std(axis=0, ddof=1)
    cortex = stacks["cortex"].mean(axis=0) > 0.5 if "cortex" in stacks else None
    atlases = {name: replace(table, labels=_commonest(stacks[name])) for name, table in lookup_tables.items()}
    total_sulc = stacks["sulc"].sum(axis=0)
    correlations = np.array([np.corrcoef(sulc, total_sulc - sulc)[0, 1] for sulc in stacks["sulc"]])

    white = inflated = flat = None
    if "surface" in stacks:
        white = on_side(Surface(_mean_shape(stacks["surface"]), mesh.faces), side)
        calcarine = next(filter(np.any, (named(atlas, CALCARINE) for atlas in atlases.values())), None)
        wall = None if cortex is None else ~cortex
        patch = morph.cut(white, CutOptions(hemi=side.value), wall=wall, calcarine=calcarine).patch
        flat, inflated = morph.flatten(white, patch).surface, morph.inflate(white).surface
    return TemplateHemisphere(
        sphere=mesh,
        white=white,
        inflated=inflated,
        flat=flat,
        maps=maps,
        atlases=atlases,
        cortex=cortex,
        correlations=correlations,
    )


def _shared_atlases(spheres: Spheres) -> dict[str, Annot]:
    """Return the first subject's annotation, for its names and colours, of each atlas that every subject has."""
    first, prefix = spheres.sample.subjects[0].folder, spheres.prefix
    atlases: dict[str, Annot] = {}
    for file in spheres.sample.shared_names(Kind.LABELS, prefix, ".label.gii"):
        name = file.removeprefix(prefix).removesuffix(".label.gii")
        if spheres.hemisphere and name != "cortex":
            atlases[name] = stored(read_annot(first / file, read_surface(first / f"{prefix}sphere.surf.gii")))
    return atlases


def _read_subject(spheres: Spheres, lookup_tables: dict[str, Annot], k: int, sphere: Surface) -> dict[str, Array]:
    """Return a subject's maps, cortex, folded surface and labels, which are numbered as in the lookup tables."""
    fields = {}
    for name in _AVERAGED_MAPS:
        if paths := spheres.files(f"{name}.shape.gii"):
            fields[name] = read_overlay(paths[k], sphere).astype(np.float32)
    if paths := spheres.files("cortex.label.gii"):
        fields["cortex"] = read_cortex(paths[k], sphere).astype(np.float32)
    if spheres.has_folded_surfaces:
        path = spheres.surface_path(k)
        with error_context(path):
            fields["surface"] = per_vertex(read_surface(path).vertices, sphere, "folded surface").astype(np.float32)
    for name, table in lookup_tables.items():
        own = read_annot(spheres.sample.subjects[k].folder / f"{spheres.prefix}{name}.label.gii", sphere)
        numbers = [table.names.index(region) if region in table.names else -1 for region in own.names]
        fields[name] = np.array([*numbers, -1])[own.labels]  # an unlabelled vertex has -1, and so takes the last
    return fields


def _commonest(labels: Ints) -> Ints:
    """Return the commonest label in each column."""
    candidates = np.unique(labels)
    return candidates[np.argmax([(labels == label).sum(axis=0) for label in candidates], axis=0)]


def _mean_shape(shapes: Floats) -> Floats:
    """Return the mean of (subjects, vertices, 3) after rigid alignment, placed in the subjects' mean pose."""
    centres = shapes.mean(axis=1, keepdims=True, dtype=float)
    rotations = best_rotation((shapes - centres).swapaxes(1, 2) @ (shapes[0] - centres[0]))
    mean = ((shapes - centres) @ rotations).mean(axis=0)
    return (mean @ best_rotation(rotations.mean(axis=0)).T + centres.mean(axis=0)).astype(np.float32)


def _write_hemisphere(stem: Path, part: TemplateHemisphere) -> None:
    write_surface(f"{stem}.sphere.surf.gii", part.sphere, anatomical=False)
    for name, values in part.maps.items():
        write_overlay(f"{stem}.{name}.shape.gii", values, part.sphere, name)
    for name, atlas in part.atlases.items():
        write_annot(f"{stem}.{name}.label.gii", atlas)
    if part.cortex is not None:
        write_annot(f"{stem}.cortex.label.gii", Annot(part.cortex.astype(int), _CORTEX_LABELS, _CORTEX_COLOURS))
    if part.white and part.inflated and part.flat:
        write_surface(f"{stem}.white.surf.gii", part.white)
        write_surface(f"{stem}.inflated.surf.gii", part.inflated, like=described(part.white, kind=INFLATED))
        write_surface(f"{stem}.flat.surf.gii", part.flat, like=part.white, anatomical=False)


def _figure_side(part: TemplateHemisphere) -> FigureSide:
    atlas = next(iter(part.atlases.values()), None)
    regions = np.where(atlas.cortex(), atlas.labels, -1) if atlas else None
    return FigureSide(part.inflated or part.sphere, part.flat, part.maps["sulc"], part.cortex, regions)
