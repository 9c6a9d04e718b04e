"""Surfaces, maps and registration."""

from __future__ import annotations

from brainform.utils.codes.declaration import Code

CODES: dict[str, Code] = {
    "hemisphere-mismatch": Code(
        "Two things that must be of one hemisphere are of opposite ones, by their files' metadata or names, or because "
        "one matches the other's mirror image. This is refused unless it is allowed.",
        "Give files of one side, and name outputs for that side. For a study of symmetry, allow it: a sphere of the "
        "other side is then registered as its mirror image.",
    ),
    "mesh-mismatch": Code(
        "Values belong to another mesh, although their number fits the surface. This is refused unless it is allowed.",
        "Give the surface that they were made on, or carry them over with `brainform resample`. Allow it only if you "
        "know that they are in this surface's order, as when another program resampled them and kept their metadata.",
    ),
    "looks-like-other-hemisphere": Code(
        "The surface's shape suggests the other hemisphere than the one that was stated.",
        "Check the side, and that the surface was not mirrored. Look at the medial wall.",
    ),
    "pose-guessed": Code(
        "The hemisphere does not lie as one does in RAS coordinates, so its front and top were guessed from its shape.",
        "Look at the cuts. If they are wrong, give an annotation or curves.",
    ),
    "doubtful-medial-wall": Code(
        "The medial wall was placed as in a human, but the surface is not of a human's size.",
        "Look at the wall, or mark it with an annotation or a closed curve.",
    ),
    "cuts-added": Code("Cuts were added to join openings that did not meet, so that the rest can lie flat."),
    "stray-vertices": Code("Parts of a region that were not joined to its largest piece were left out."),
    "stray-triangles": Code("Triangles of a patch that were not joined to the rest along an edge were left out."),
    "holes-held-open": Code("The patch has small holes, which keep their size in the flat map."),
    "degenerate-triangles": Code("Triangles that name a vertex twice have no area, and were left out."),
    "folded-triangles": Code(
        "The method of Fischl, Sereno and Dale left folded triangles in the map.",
        "Use the default method, which leaves none.",
    ),
    "slower-inflation": Code(
        "The surface is not a topological sphere, so it was inflated by the slower, published method.",
        "Nothing, or correct it first with `brainform repair`.",
    ),
    "vertices-renumbered": Code(
        "The repair numbered the vertices anew, so the input's overlays and other surfaces do not fit its output.",
        "Make them again from the repaired surface.",
    ),
    "features-match-poorly": Code(
        "No rotation makes the two spheres' features correlate well, so the registration may be wrong.",
        "Check that both are the same measure, of the same hemisphere and species.",
    ),
    "feature-sign-reversed": Code(
        "The two features were of opposite sign, as FreeSurfer's sulc and the Human Connectome Project's are, so one "
        "was reversed for the registration."
    ),
    "averaged-by-area": Code(
        "The target mesh is over three times coarser, so each of its vertices got the mean over its area."
    ),
    "zeros-not-mixed": Code(
        "Patches of exact zeros, as outside a mask or below a threshold, were not mixed into the values beside them.",
        "Nothing. If the zeros are measurements, name a `method`.",
    ),
    "one-cortex-carried": Code(
        "A CIFTI file holds more than the one cortex that was written.",
        "To resample all of it, give the right hemisphere's spheres too.",
    ),
    "timing-not-kept": Code(
        "The output's format has no place for the series' TR, or for the time of its first scan.",
        "Write GIFTI or a CIFTI series, or state the timing when you analyse it.",
    ),
    "first-surface-read": Code(
        "A GIFTI file holds several surfaces, and the first was read.", "To use another, save it in a file of its own."
    ),
    "first-labels-read": Code(
        "A file holds several sets of labels, and the first was read.", "To use another, save it in a file of its own."
    ),
    "gifti-transform-not-applied": Code(
        "A GIFTI surface has a matrix or an offset that was not applied, since its other metadata speak against that.",
        "Check that the surface lines up with its scan. If not, give the FreeSurfer surface that it was made from.",
    ),
    "unnamed-labels": Code(
        "Some vertices have a label that the file's table does not name, so they were left unlabelled.",
        "Export the labels again with their whole table.",
    ),
    "regions-share-colour": Code(
        "An .annot file tells regions apart by colour alone, and gives several the same one, so they were read as one.",
        "Give each region its own colour, or use a .label.gii file.",
    ),
    "colours-changed": Code("Regions' colours were changed a little, since an .annot file needs them all to differ."),
}
