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
from brainform.group.common_mesh import carry, commonest, mean_shape, meet
from brainform.group.consistency import check_consistency, warn_of_doubtful_subjects
from brainform.group.map_values import MASKS
from brainform.group.options import TemplateOptions
from brainform.group.registration import Warps, warps_to_their_mean
from brainform.group.sample import Sample, check_enough, read_sample, tell_of_left_out, warn_of_lacking
from brainform.group.spheres import Spheres
from brainform.group.subjects import Domain, SubjectResults
from brainform.group.template_mesh import STUDY_TEMPLATE
from brainform.io.files import FileName
from brainform.io.overlays.annot import read_annot, write_annot
from brainform.io.overlays.cortex import read_cortex
from brainform.io.overlays.overlay import write_overlay
from brainform.io.overlays.regions import CALCARINE, Annot, named, stored
from brainform.io.overlays.stored import read_overlay
from brainform.io.subjects.template import TEMPLATE_FORMAT, TEMPLATE_RECORD
from brainform.io.surfaces.frame import INFLATED, described, on_side
from brainform.io.surfaces.space import in_space
from brainform.io.surfaces.surface import write_surface
from brainform.mesh.surface import Surface, check_same_mesh
from brainform.morph.options import CutOptions
from brainform.morph.registration.folding import grid
from brainform.plotting.cortex_figure import FigureSide, cortex_figure, save_figure
from brainform.plotting.painting import Painting
from brainform.provenance.outputs import Kind, Output
from brainform.provenance.saving import save_results
from brainform.provenance.sources import Source
from brainform.utils.arrays import Array, Bools, Floats
from brainform.utils.diagnostics import HasDiagnostics, allow, carries_diagnostics, summarise_diagnostics
from brainform.utils.errors import InputError
from brainform.utils.hemisphere import Hemisphere, agreed_side

TEMPLATE_OUTPUTS = (
    Output("[lr]h.*.surf.gii", Kind.SURFACE),
    Output("[lr]h.*.shape.gii", Kind.OVERLAY),
    Output("[lr]h.*.label.gii", Kind.LABELS),
    Output("template.png", Kind.PICTURE),
    Output("template.json", Kind.SUMMARY),
)
_AVERAGED_MAPS = ("sulc", "curv", "thickness", "depth")
_OF_THE_CORTEX = ("thickness", "depth")  # which the medial wall does not have
_ROUNDS = 2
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
        of the subjects that have them. Thickness and depth are NaN where most subjects have medial wall.
    atlases : dict of str to Annot
        The commonest label at each vertex, for each atlas that the subjects have.
    cortex : ndarray of bool, shape (n_vertices,), or None
        Where most subjects have cortex, and not the medial wall.
    correlations : ndarray, shape (n_subjects,)
        The correlation of each subject's registered sulc with the mean of the others', or NaN if it lacks this side.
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
    left_out : dict of str to str
        The reason why each other subject could not be averaged, by id.
    """

    hemispheres: dict[Hemisphere, TemplateHemisphere] = field(repr=False)
    subjects: list[str]
    options: TemplateOptions
    sources: dict[str, list[Source]] = field(repr=False)
    left_out: dict[str, str] = field(default_factory=dict, repr=False)

    @property
    def summary(self) -> dict[str, Any]:
        """The template's size, and how well the subjects agree in each hemisphere, as the command gives them."""
        summary: dict[str, Any] = {"subjects": len(self.subjects), "left_out": len(self.left_out)}
        for side, part in self.hemispheres.items():
            summary["vertices"] = len(part.sphere.vertices)
            least_alike = self.subjects[int(np.nanargmin(part.correlations))]
            summary[side.prefix] = {
                "mean_correlation": float(np.nanmean(part.correlations)),
                "least_alike": least_alike,
            }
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

    Subjects that failed, are out of date now, have a damaged file or cannot be registered are left out. Only
    the registrations are written, to a hidden folder of the batch, from which the next run takes them.

    Parameters
    ----------
    cohort : Cohort
        A batch of ``cortex``, or of a command on single cortical surfaces such as ``sphere``, from `load_cohort`.
    options : TemplateOptions, optional
        The template's mesh and hemisphere, and the subjects to exclude.
    **settings
        Any field of `TemplateOptions`, such as ``ico``. These override `options`.

    Returns
    -------
    GroupTemplate
        The mean surfaces, maps and atlases of each hemisphere, which can be saved.

    Raises
    ------
    InputError
        If fewer than two subjects can be used, they have no cortical surfaces, their hemisphere is not known, or they
        are of mixed sides or were not measured alike.

    Warns
    -----
    BrainFormWarning
        If subjects are left out, or lack a hemisphere.
    """
    options = replace(options or TemplateOptions(), **settings)
    check_cohorts(cohort)
    sample, mesh = read_sample(cohort, options.exclude)[0], morph.icosphere(options.ico)
    with allow(*options.allow):
        _check_count(sample)
        check_consistency(sample)
        sides = _sides(sample, options.hemi)
        warn_of_lacking(sample, {f"the {side} hemisphere": [x.id for x in each.having] for side, each in sides.items()})
        # Both hemispheres are read before either is averaged, so that a subject with a fault is in neither mean.
        carried = {side: _carry_subjects(spheres, on_side(mesh, side)) for side, spheres in sides.items()}
        sample = sample.remaining()
        _check_count(sample)
        tell_of_left_out(sample)
        warn_of_doubtful_subjects(sample)
        hemispheres = {side: _average(sample, *carried.pop(side), on_side(mesh, side), side) for side in sides}
    sources = {"folder": sample.sources((), only_these=True)}
    return GroupTemplate(hemispheres, sample.ids, options, sources=sources, left_out=sample.left_out)


def _check_count(sample: Sample) -> None:
    check_enough(sample, [len(sample.ids)])
    if len(sample.ids) < 2:
        raise InputError(f"there are {len(sample.ids)} subjects, and a mean needs two", "Add more", sample.folder)


def _sides(sample: Sample, stated: str) -> dict[Hemisphere, Spheres]:
    """Return each hemisphere that two subjects have or, for a batch of single surfaces, theirs."""
    having = {side: [x for x in sample.usable if x.path(f"{side.prefix}.sphere.surf.gii")] for side in Hemisphere}
    if sides := {side: Spheres(sample, side, subjects) for side, subjects in having.items() if len(subjects) > 1}:
        return sides
    spheres = Spheres(sample, None, sample.usable)
    if not all(map(spheres.surface_path, spheres.subjects)):
        remedy = "Give a batch of cortex, sphere or depth"
        raise InputError("the subjects have no cortical surfaces", remedy, sample.folder)
    side = agreed_side({"`hemi`": Hemisphere.parse(stated), "the subjects' surface": spheres.side})
    if side is None:
        remedy = 'Give `hemi="left"` or `hemi="right"`'
        raise InputError("the surfaces do not say which hemisphere they are", remedy, sample.folder)
    return {side: spheres}


def _carry_subjects(spheres: Spheres, mesh: Surface) -> tuple[dict[str, dict[str, Array]], dict[str, Annot]]:
    """Register one hemisphere of every subject to their mean. Return their fields on the mesh, and their atlases."""
    warps, lookup_tables = warps_to_their_mean(spheres, _ROUNDS), dict[str, Annot]()
    for name, subject in _atlas_owners(spheres).items():
        path = subject.folder / f"{spheres.prefix}{name}.label.gii"
        lookup_tables[name] = stored(read_annot(path, spheres.sphere(subject)))
    read = partial(_read_subject, spheres, lookup_tables, mesh, warps)
    return spheres.sample.read_each("Averaging", read, spheres.having), lookup_tables


def _atlas_owners(spheres: Spheres) -> dict[str, SubjectResults]:
    """Return the first subject that has each atlas, for its names and colours."""
    owners: dict[str, SubjectResults] = {}
    for subject in spheres.subjects if spheres.hemisphere else ():
        for name, path in subject.maps.get(Domain(Kind.OVERLAY, spheres.hemisphere), {}).items():
            if path.name.endswith(".label.gii") and name not in MASKS:
                owners.setdefault(name, subject)
    return owners


def _read_subject(
    spheres: Spheres, lookup_tables: dict[str, Annot], mesh: Surface, warps: Warps, subject: SubjectResults
) -> dict[str, Array]:
    """Return a subject's maps, cortex, folded surface and labels on the mesh. Labels are numbered as in the tables."""
    sphere, target = meet(spheres, mesh, warps, subject)
    maps: dict[str, Array] = {}
    for name in _AVERAGED_MAPS:
        if path := spheres.path(subject, f"{name}.shape.gii"):
            maps[name] = read_overlay(path, sphere)
    if path := spheres.path(subject, "cortex.label.gii"):
        maps["cortex"] = cortex = read_cortex(path, sphere)
        maps |= {name: np.where(cortex, maps[name], np.nan) for name in _OF_THE_CORTEX if name in maps}
    fields = dict(zip(maps, carry(np.column_stack([*maps.values()]), sphere, target).T)) if maps else {}
    if "sulc" not in fields:
        fields["sulc"] = carry(spheres.folding(subject).feature, grid(), target)
    if spheres.surface_path(subject):
        surface = spheres.surface(subject)
        check_same_mesh(surface, sphere, "folded surface")
        fields["surface"] = morph.resample(surface.vertices, sphere, target, method="interpolate")
    fields = {name: values.astype(np.float32) for name, values in fields.items()}
    for name, table in lookup_tables.items():
        if path := spheres.path(subject, f"{name}.label.gii"):
            own = read_annot(path, sphere)
            numbers = [table.names.index(region) if region in table.names else -1 for region in own.names]
            labels = np.array([*numbers, -1])[own.labels]  # an unlabelled vertex has -1, and so takes the last
            fields[name] = morph.resample(labels, sphere, target, labels=True)
    return fields


def _average(
    sample: Sample,
    carried: dict[str, dict[str, Array]],
    lookup_tables: dict[str, Annot],
    mesh: Surface,
    side: Hemisphere,
) -> TemplateHemisphere:
    """Average each field over the subjects that have it."""
    subjects = [carried[name] for name in sample.ids if name in carried]
    names = dict.fromkeys(name for fields in subjects for name in fields)
    # Each array is popped, so that only one copy of the cohort is in memory.
    stacks = {name: np.array([fields.pop(name) for fields in subjects if name in fields]) for name in names}
    maps = {name: _mean_of_most(stacks[name]) for name in _AVERAGED_MAPS if name in stacks}
    maps["sulc_sd"] = stacks["sulc"].std(axis=0, ddof=1)
    cortex = stacks["cortex"].mean(axis=0) > 0.5 if "cortex" in stacks else None
    atlases = {
        name: replace(table, labels=commonest(stacks[name])) for name, table in lookup_tables.items() if name in stacks
    }
    total_sulc, correlations = stacks["sulc"].sum(axis=0), np.full(len(sample.ids), np.nan)
    correlations[[name in carried for name in sample.ids]] = [
        np.corrcoef(x, total_sulc - x)[0, 1] for x in stacks["sulc"]
    ]

    white = inflated = flat = None
    if "surface" in stacks:
        white = in_space(on_side(Surface(mean_shape(stacks["surface"]), mesh.faces), side), STUDY_TEMPLATE)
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


def _mean_of_most(values: Floats) -> Floats:
    """Return the mean of each column in which at least half of the rows have a value, and NaN for the others."""
    counts = np.isfinite(values).sum(axis=0)
    return np.where(2 * counts >= len(values), np.nansum(values, axis=0) / np.maximum(counts, 1), np.nan)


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
