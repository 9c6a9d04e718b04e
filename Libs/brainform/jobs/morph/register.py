"""Rotate a sphere, then warp it without folds, so that a feature on it matches one on a target sphere."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform import morph
from brainform.io.overlays import read_overlay
from brainform.io.surfaces import read_checked_sphere
from brainform.jobs.morph._spheres import SphereOutputs
from brainform.jobs.shared import Job, Summary, source
from brainform.mesh import Surface
from brainform.morph.shared import checked_feature
from brainform.shared import Floats, blame


@dataclass(frozen=True)
class Files(SphereOutputs):
    sphere: Path = source("the sphere to move", positional=True)
    feature: Path = source("a value for each of its vertices, such as sulc")
    target: Path = source("the sphere to align it to")
    target_feature: Path = source("the same measure on the target")


def _read(sphere_path: Path, feature_path: Path) -> tuple[Surface, Floats]:
    sphere = read_checked_sphere(sphere_path)
    with blame(feature_path):
        return sphere, checked_feature(read_overlay(feature_path, sphere), sphere)


def register(files: Files, options: morph.RegisterOptions) -> Summary:
    moving, fixed = _read(files.sphere, files.feature), _read(files.target, files.target_feature)
    with blame(files.sphere):
        result = morph.register(*moving, *fixed, options)
    correlations = {"rigid_correlation": result.rigid_correlation, "correlation": result.correlation}
    return {**files.write(result.sphere, moving[0]), **correlations}


JOB = Job(Files, morph.RegisterOptions, register)
