"""Each analysis that the benchmark times: its input, its call, its peers and how its results are scored."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import bench_inputs as given
import numpy as np
import peers

from brainform import depth, hemo, morph, srep
from brainform.mesh import Surface
from brainform.mesh._topology import edges
from brainform.morph._folds import folded


@dataclass(frozen=True)
class Analysis:
    load: Callable  # from Inputs to the input
    call: Callable  # from the input to the result
    quality: Callable  # from the usual input, the one used and the result, to text
    arguments: Callable  # from the input and a scratch folder, to a command line
    rivals: dict = field(default_factory=dict)  # calls by name
    enlarge: Callable = given.finer
    recorded: str = ""  # a peer that PyPI and Debian lack, as timed on another machine


def flat(disc):
    return morph.flatten(disc).surface


def inflated(surface):
    return morph.inflate(surface).surface


def depth_mm(surface):
    return depth.sulcal_depth(surface).depth_mm


def parcels(case, method="evidence"):
    return hemo.parcellate(case.run, hemo.ParcellateOptions(parcels=case.parcels, method=method)).labels


def responses(case):
    fit = hemo.jde(case.run, case.labels)
    return fit.responds, np.count_nonzero(fit.activation.max(axis=-1) > 0.95)


def activation(case):
    return hemo.jde(case.run, hemo.parcellate(case.run).labels).activation > 0.95


def map_quality(usual, _, mapped):
    """Folds are counted on the whole map, and distortion is measured on the usual mesh's vertices."""
    found = morph.distortion(usual, Surface(mapped.vertices[: len(usual.vertices)], usual.faces))
    centred = Surface(mapped.vertices - mapped.vertices.mean(axis=0), mapped.faces)
    text = "{distance_10mm_pct:.1f}% at 10 mm, {distance_30mm_pct:.1f}% at 30; "
    text += "smoothness {smoothness:.4f}" if found.kind == "inflated" else "area {area_log2:.2f}"
    return (
        f"{folded(mapped if found.kind == 'flat' else centred, found.kind).sum()} folds; {text.format(**found.summary)}"
    )


def depth_quality(usual, surface, depths):
    """No true depth changes along an edge by more than its length."""
    ends = edges(surface).T
    excess = np.abs(np.subtract(*depths[ends])) - np.linalg.norm(np.subtract(*surface.vertices[ends]), axis=1)
    return f"mean {depths[: len(usual.vertices)].mean():.2f} mm; too steep on {np.mean(excess > 1e-3):.1%} of edges"


def parcel_quality(_, case, labels):
    from sklearn.metrics import homogeneity_score

    return f"homogeneity {homogeneity_score(case.labels.ravel(), labels.ravel()):.3f}"


def response_quality(_, __, result):
    responds, active = result
    return f"{responds.sum()} of {len(responds)} parcels respond; {active:,} voxels active"


def activation_quality(_, case, found):
    return f"{found[case.active].mean():.1%} of the active voxels; {found[~case.active].mean():.2%} of the others"


def on_surface(command, output):
    return lambda surface, folder: [command, *given.surface_arguments(surface, folder, output)]


ANALYSES = {
    "sphere": Analysis(
        lambda inputs: inputs.cortex(given.WHITE),
        morph.sphere,
        map_quality,
        on_surface("sphere", "sphere.surf.gii"),
        {"CAT-Surface": peers.cat_sphere},
        recorded="FreeSurfer 7.4.1 mris_sphere, 295 to 518 CPU s at 140,000 vertices in public recon-all logs",
    ),
    "flat": Analysis(
        given.Inputs.disc,
        flat,
        map_quality,
        on_surface("flatten", "flat.surf.gii"),
        {"libigl SLIM": peers.slim_flat},
        recorded="autoflatten, 698 s and 15 folds at 154,000 vertices, as its authors publish",
    ),
    "inflate": Analysis(
        lambda inputs: inputs.cortex(given.SMOOTH_WHITE),
        inflated,
        map_quality,
        on_surface("inflate", "inflated.surf.gii"),
        {"Workbench": peers.workbench_inflated},
        recorded="FreeSurfer 6 mris_inflate, 40 CPU s, 21.7% at 10 mm and smoothness 0.0091 on the NfMRIx subject",
    ),
    "depth": Analysis(
        lambda inputs: inputs.cortex(given.PIAL, "pial_left"),
        depth_mm,
        depth_quality,
        on_surface("depth", "depth.shape.gii"),
        {"VTK, edt and scikit-fmm": peers.stock_depth},
        recorded="Mindboggle's travel depth, 47 CPU s at 153,000 vertices",
    ),
    "srep": Analysis(
        given.Inputs.hippocampus,
        srep.fit,
        lambda _, __, fit: f"Dice {fit.quality.dice:.3f}",
        on_surface("srep-fit", "fit.srep.json"),
        recorded="SlicerSALT's fitter, 409 s on its own hippocampus",
    ),
    "parcellate": Analysis(
        given.Inputs.whole_brain,
        parcels,
        parcel_quality,
        lambda case, folder: ["parcellate", *given.bold_arguments(case, folder), "--parcels", case.parcels],
        {"BrainForm's igmm": partial(parcels, method="igmm"), "scikit-learn's Ward": peers.ward_parcels},
        lambda _: given.simulated((100, 100, 50), 400),
    ),
    "jde": Analysis(
        given.Inputs.regions,
        responses,
        response_quality,
        lambda case, folder: ["jde", *given.bold_arguments(case, folder), "--parcellation", folder / "labels.nii.gz"],
        enlarge=given.ten_copies,
        recorded="PyHRF, 100 CPU s on its localizer's 6,443 voxels and 10 conditions",
    ),
    "hemo": Analysis(
        given.Inputs.whole_brain,
        activation,
        activation_quality,
        given.fmriprep_arguments,
        {"nilearn's GLM": peers.glm_activation},
        lambda _: given.simulated((100, 100, 50), 400),
    ),
}
