"""Mapping and measuring a subject's whole cortex."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from brainform.cortex.hemisphere_steps import HemisphereSteps
from brainform.cortex.options import CortexOptions, sulci_options
from brainform.cortex.reconstruction import CortexSurfaces, reconstruct_surfaces
from brainform.cortex.results import CortexMaps
from brainform.cortex.saving import sources_among
from brainform.io.files import FileName
from brainform.io.images.volume import Image
from brainform.io.subjects.folder import all_files, is_segmentation, subject_files
from brainform.io.subjects.hemisphere_files import DEFAULT_ATLAS, DESTRIEUX
from brainform.io.subjects.subject import Subject, SubjectHemisphere, chosen_sides, read_subject, with_wall
from brainform.io.subjects.template import default_template
from brainform.mesh.surface import Surface
from brainform.provenance.saving import sources_of
from brainform.provenance.status import Status
from brainform.utils.diagnostics import allow, carries_diagnostics, emit, note, warn
from brainform.utils.errors import InputError
from brainform.utils.parallel import parallel_map


@carries_diagnostics
def map_cortex(
    subject: FileName | Subject | Image,
    options: CortexOptions | None = None,
    *,
    template: FileName | None = None,
    scan: FileName | Image | None = None,
    mask: FileName | Image | None = None,
) -> CortexMaps:
    """Inflate, map, register, flatten and measure a subject's hemispheres, and sum them up by region.

    Parameters
    ----------
    subject : path-like, Subject or Image
        A subject's folder from FreeSurfer, FastSurfer, fMRIPrep, the Human Connectome Project or CIVET, or what
        `brainform.io.read_subject` made of one. Or a T1 scan or a segmentation, as a path or an Image, whose surfaces
        are made first by `reconstruct_surfaces`.
    options : CortexOptions, optional
        The hemispheres, the atlas and the method of depth. By default both hemispheres are mapped, or all that a
        Subject or a segmentation has.
    template : path-like, optional
        The folder of a template to register to, as for `brainform.io.read_template`. By default it is the fsaverage
        beside the subject, else nilearn's fsaverage5, and a subject that has a registered sphere keeps it.
    scan : path-like or Image, optional
        The T1 scan that a segmentation was made from, by whose intensities the surfaces are then placed.
    mask : path-like or Image, optional
        A mask of the brain in a T1 scan, in place of the one that would be found.

    Returns
    -------
    CortexMaps
        Each hemisphere's surfaces and per-vertex measures as `lh` and `rh`, and the tables `regions` and `sulci`.

    Raises
    ------
    InputError
        If a hemisphere or the named atlas is missing, or a file of the subject or the template is damaged.
        The option `ignore` does without the subject's atlas, wall or registration.

    Warns
    -----
    BrainFormWarning
        If there is no atlas, template or pial surface, or the brain was scaled to a standard one.

    Examples
    --------
    A small synthetic segmentation stands in for a folder such as ``"subjects/bert"``. It has no atlas, and the
    warnings of that are collected here.

    >>> import numpy as np
    >>> from brainform import collect_diagnostics, cortex, io
    >>> x, y, z = np.mgrid[-14:15, -20:21, -14:15]
    >>> radius = np.sqrt(x**2 + (y / 1.5) ** 2 + z**2)
    >>> labels = np.select([radius < 9, (radius < 12) & (x < 6)], [2, 3])
    >>> with collect_diagnostics():
    ...     maps = cortex.map_cortex(io.Image(labels, np.eye(4)))
    >>> maps.regions[["hemi", "region"]].to_numpy().tolist()
    [['lh', 'cortex']]
    >>> maps.lh.thickness.shape == (len(maps.lh.white.vertices),)
    True
    >>> maps.save("maps")
    """
    options = options or CortexOptions()
    with allow(*options.allow):
        return _map_cortex(subject, options, template, {"scan": scan, "mask": mask})


def _map_cortex(
    subject: FileName | Subject | Image,
    options: CortexOptions,
    template: FileName | None,
    images: dict[str, FileName | Image | None],
) -> CortexMaps:
    sources = {} if isinstance(subject, (Subject, Image)) else {"subject": sources_among(subject_files(Path(subject)))}
    sources |= sources_of(**images)
    if template:
        sources["template"] = sources_among(all_files(Path(template)))
    atlas = options.atlas or (subject.atlas if isinstance(subject, Subject) else None)
    subject, reconstruction = _as_subject(subject, options, images, is_registered_anew=bool(template))
    folder = Path(template) if template else default_template(subject.path)
    if folder is None:
        advice = "Give a `template` such as FreeSurfer's fsaverage, or run `pip install nilearn`"
        warn("no-template", f"there is no template to register to. {advice}")

    steps = []
    for side, hemisphere in subject.hemispheres.items():
        thickness = reconstruction.hemispheres[side].thickness_mm if reconstruction else None
        steps.append(HemisphereSteps(side, hemisphere, thickness))
        steps[-1].read_template(folder, subject.atlas, is_default=not template)
    # The longest calls come first, so that the cores finish together.
    parallel_map("Mapping", [*(step.map_to_sphere for step in steps), *(step.inflate for step in steps)])
    parallel_map("Registering and cutting", [step.register_and_cut for step in steps])
    parallel_map("Measuring thickness", [step.measure_thickness for step in steps])
    # Measuring is mostly Python, which runs on one core at a time, so each is paired with a flat map.
    pairs = [(partial(step.measure_sulci, sulci_options(options)), step.flatten) for step in steps]
    parallel_map("Flattening and measuring", [call for pair in pairs for call in pair])
    finished = parallel_map("Summing up", [step.finish for step in steps])
    _tell_how_to_name_sulci(steps)

    return CortexMaps(
        hemispheres={step.side: maps for step, (maps, _) in zip(steps, finished)},
        path=subject.path.resolve() if subject.path else None,
        atlas=subject.atlas or DEFAULT_ATLAS,
        template=folder if any(step.template for step in steps) else None,
        options=replace(options, atlas=atlas),
        reconstruction=reconstruction,
        intracranial_volume_mm3=subject.intracranial_volume_mm3 or _recorded_intracranial_volume(subject.path),
        _rows=[row for _, rows in finished for row in rows],
        _sources=sources,
    )


def _tell_how_to_name_sulci(steps: list[HemisphereSteps]) -> None:
    unnamed = [step for step in steps if not step.named_sulci]
    if not unnamed:
        return
    if all(step.lent.is_fsaverage for step in unnamed):
        advice = "Run `brainform download-atlases` once, and then this again"
    else:
        advice = f"Give a `template` that has lh.{DESTRIEUX}.annot and rh.{DESTRIEUX}.annot, such as fsaverage"
    sides = [step.side.prefix for step in unnamed]
    note("no-named-sulci", f"the sulci were not named, for want of Destrieux's atlas. {advice}", sides)


def _recorded_intracranial_volume(folder: Path | None) -> float | None:
    """Return the volume that `reconstruct` or `cortex` estimated, if the subject's folder is their output."""
    records = Status().records(folder) if folder and folder.is_dir() else []
    return next(filter(None, (record.summary.get("intracranial_volume_mm3") for record in records)), None)


def _as_subject(
    given: FileName | Subject | Image,
    options: CortexOptions,
    images: dict[str, FileName | Image | None],
    *,
    is_registered_anew: bool,
) -> tuple[Subject, CortexSurfaces | None]:
    """Return the hemispheres to map and, if they come from a segmentation, their reconstruction."""
    if isinstance(given, Image) or (not isinstance(given, Subject) and is_segmentation(Path(given))):
        if options.ignore:
            raise InputError("`ignore` is for a subject's folder, but this is a segmentation", "Leave it out")
        surfaces = reconstruct_surfaces(given, options, **images)
        return _reconstructed_subject(surfaces, options), surfaces
    path = given.path if isinstance(given, Subject) else given
    if options.white_matter or options.grey_matter or options.deep:
        raise InputError("labels were named, but this is no segmentation", "Leave them out", path)
    if any(images.values()):
        raise InputError("`scan` and `mask` go with an image, but this is a subject's folder", "Leave them out", path)
    if not isinstance(given, Subject):
        ignore = (*options.ignore, "registration") if is_registered_anew else options.ignore
        return read_subject(given, hemi=options.hemi, atlas=options.atlas, ignore=ignore), None
    if options.ignore:
        raise InputError("the subject has been read already", "Give `ignore` to `read_subject`", path)
    atlas = given.atlas or DEFAULT_ATLAS
    if options.atlas not in (None, atlas):
        raise InputError(f"the subject was read with the atlas {atlas}", "Give `atlas` to `read_subject`", path)
    emit(*given.diagnostics)  # they hold for the maps too
    sides = list(given.hemispheres) if options.hemi == "both" else chosen_sides(given.hemispheres, options.hemi, path)
    hemispheres = {side: given.hemispheres[side] for side in sides}
    return replace(given, hemispheres=hemispheres, atlas=options.atlas or given.atlas), None


def _reconstructed_subject(surfaces: CortexSurfaces, options: CortexOptions) -> Subject:
    name = surfaces.path.name if surfaces.path else "the segmentation"
    if options.hemi == "both" and len(surfaces.hemispheres) == 1:
        (side,) = surfaces.hemispheres
        note("one-hemisphere", f"{name} holds only the {side} hemisphere", [side.prefix])
    hemispheres = {}
    for side, part in surfaces.hemispheres.items():
        annot = surfaces.annots.get(side)
        hemispheres[side] = SubjectHemisphere(
            {"white": _single_precision(part.white), "pial": _single_precision(part.pial)},
            annot=annot if options.atlas in (None, DEFAULT_ATLAS) else None,
            cortex=with_wall(part.cortex, f"the {side} hemisphere of {name}"),
            paths=dict.fromkeys(("white", "pial"), surfaces.path) if surfaces.path else {},
            atlases=(DEFAULT_ATLAS,) if annot else (),
            stereotaxic=part.white.space.is_template,
        )
    return Subject(hemispheres, options.atlas, surfaces.path, surfaces.intracranial_volume_mm3)


def _single_precision(surface: Surface) -> Surface:
    """Round a surface as its file will, so that the maps are exactly those of the surface that is saved."""
    return replace(surface, vertices=surface.vertices.astype(np.float32))
