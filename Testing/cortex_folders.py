"""Simulated subjects made from fsaverage5, and templates in the layouts of other programs."""

import numpy as np

from brainform import io, morph
from brainform.mesh import Surface
from brainform.mesh.topology import averaging_matrix
from morph_shapes import cortex, random_ball, waves


def _atlas(side):
    """The wall is where there is little thickness, and the rest has a back and a front."""
    white, average = cortex(f"white_{side}").vertices, averaging_matrix(cortex(f"white_{side}"))
    thick = np.linalg.norm(cortex(f"pial_{side}").vertices - white, axis=1) > 1
    labels = np.where(average @ (average @ (average @ thick)) < 0.6, 0, 1 + (white[:, 1] > -20))
    return io.Annot(labels, ("unknown", "back", "front"), np.eye(3, dtype=int) * 200)


ATLAS = {side: _atlas(side) for side in ("left", "right")}


def subject_of(seed, side, kind="white", count=9000):
    """A bent cortex on a mesh of its own, and where its vertices truly lie on fsaverage's sphere."""
    regular = morph.icosphere(5) if count > 5000 else morph.icosphere(4)
    turn = np.linalg.qr(random_ball(4, seed).vertices[:3])[0]
    true = Surface(regular.vertices @ (turn * np.linalg.det(turn)), regular.faces)
    points = morph.resample(cortex(f"{kind}_{side}").vertices, cortex(f"sphere_{side}"), true)
    return Surface(points + 2 * np.column_stack([waves(points, [seed, k], 0.02) for k in range(3)]), true.faces), true


def write_subject(folder, seed, sides=("left",), count=9000):
    (folder / "surf").mkdir(parents=True)
    for side in sides:
        for kind in ("white", "pial"):
            io.write_surface(folder / f"surf/{side[0]}h.{kind}", subject_of(seed, side, kind, count)[0])
    return folder


def write_fsaverage(folder):
    for name in ("surf", "label"):
        (folder / name).mkdir(parents=True)
    for side, annot in ATLAS.items():
        io.write_surface(folder / f"surf/{side[0]}h.white", cortex(f"white_{side}"))
        io.write_surface(folder / f"surf/{side[0]}h.sphere", cortex(f"sphere_{side}"))
        io.write_annot(folder / f"label/{side[0]}h.aparc.annot", annot)
    return folder


def write_templateflow(folder):
    """With empty files for what was never fetched, and a sphere in another space that must not be taken."""
    folder.mkdir()
    for side, annot in ATLAS.items():
        hemi, sphere = f"hemi-{side[0].upper()}", cortex(f"sphere_{side}")
        io.write_surface(folder / f"tpl-fsLR_den-32k_{hemi}_midthickness.surf.gii", cortex(f"white_{side}"))
        io.write_surface(folder / f"tpl-fsLR_{hemi}_den-32k_sphere.surf.gii", sphere)
        io.write_surface(folder / f"tpl-fsLR_space-fsaverage_{hemi}_den-32k_sphere.surf.gii", morph.icosphere(5))
        io.write_overlay(
            folder / f"tpl-fsLR_{hemi}_den-32k_desc-nomedialwall_dparc.label.gii", 1 * (annot.labels > 0), sphere
        )
        (folder / f"tpl-fsLR_{hemi}_den-164k_sphere.surf.gii").touch()
    return folder
