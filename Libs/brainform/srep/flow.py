"""The paper's first fit: flow to an ellipsoid, and carry that one's s-rep back (Liu et al., 2021, section 3.2)."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from brainform import _kernels
from brainform.mesh.icosphere import icosphere
from brainform.mesh.pose import Pose
from brainform.mesh.surface import Surface
from brainform.mesh.voxels import simplified
from brainform.srep.ellipsoid import ellipsoid_srep
from brainform.srep.options import FitOptions
from brainform.srep.representation import SRep, joined_at_spine, moved
from brainform.utils.arrays import Floats
from brainform.utils.diagnostics import warn
from brainform.utils.runtime import runtime

_VERTICES, _LANDMARKS = 1500, 200


@dataclass(frozen=True, eq=False)
class Flow:
    """A surface's mean-curvature flow towards an ellipsoid, at constant volume.

    Attributes
    ----------
    frames : tuple of Surface
        The surface at each step, starting with the object's.
    residuals_mm : ndarray, shape (n_frames,)
        Each frame's RMS distance from its own best-fitting ellipsoid.
    conformal : bool
        Whether the flow was conformalised.
    centre : ndarray, shape (3,)
        The centre of the ellipsoid that fits the last frame, in RAS mm.
    axes : ndarray, shape (3, 3)
        That ellipsoid's axes as rows, the longest first.
    radii_mm : ndarray, shape (3,)
        Its radii along those axes.
    """

    frames: tuple[Surface, ...]
    residuals_mm: Floats
    conformal: bool
    centre: Floats
    axes: Floats
    radii_mm: Floats

    @property
    def ellipsoid(self) -> Surface:
        """The surface of the ellipsoid that fits the last frame."""
        sphere = icosphere(4)
        return Surface(sphere.vertices * self.radii_mm @ self.axes + self.centre, sphere.faces)


def flow_to_ellipsoid(surface: Surface, options: FitOptions) -> Flow:
    """Run the flow on a surface in its principal pose, trying the plain flow first unless one is chosen."""
    surface = simplified(surface, _VERTICES)
    variants = {"auto": (False, True), "plain": (False,), "conformal": (True,)}[options.flow]
    flows = []
    for conformal in variants:
        settings = conformal, options.flow_step, options.flow_steps, options.flow_tolerance
        frames, residuals, centre, axes, radii = _kernels.srep.curvature_flow(
            (surface.vertices, surface.faces), *settings, runtime()
        )
        surfaces = tuple(Surface(frame, surface.faces) for frame in frames)
        flows.append(Flow(surfaces, np.array(residuals), conformal=conformal, centre=centre, axes=axes, radii_mm=radii))
        if residuals[-1] <= options.flow_tolerance:
            return flows[-1]
    best = min(flows, key=lambda flow: float(flow.residuals_mm[-1]))
    warn(
        "flow-not-converged",
        f"the flow came no nearer to an ellipsoid than {best.residuals_mm[-1]:.2g} R; the fit starts from that frame",
    )
    return best


def flow_in_world(flow: Flow, pose: Pose) -> Flow:
    """Move a flow from the principal pose to where the object lies."""
    return replace(
        flow,
        frames=tuple(Surface(pose.to_world(frame.vertices), frame.faces) for frame in flow.frames),
        residuals_mm=pose.scale * flow.residuals_mm,
        centre=pose.to_world(flow.centre),
        axes=flow.axes @ pose.axes,
        radii_mm=pose.scale * flow.radii_mm,
    )


def srep_at_the_end(flow: Flow, lines: int, steps: int) -> SRep:
    """Return the s-rep of the ellipsoid at which the flow ends."""
    a, b, c = flow.radii_mm
    b = min(b, 0.97 * a)  # equal radii would leave the sheet no area, or the spine no length
    srep = ellipsoid_srep((a, b, min(c, 0.97 * b)), lines, steps)
    return moved(srep, lambda points: points @ flow.axes + flow.centre)


def carried_back(flow: Flow, lines: int, steps: int) -> SRep:
    """Carry the ellipsoid's s-rep back through the frames to the object, by thin-plate splines."""
    # The first spline takes the ellipsoid to the last frame, along rays from its centre.
    arms = flow.frames[-1].vertices - flow.centre
    on_ellipsoid = flow.centre + arms / np.linalg.norm(arms @ flow.axes.T / flow.radii_mm, axis=1, keepdims=True)
    frames = [on_ellipsoid, *(frame.vertices for frame in flow.frames[::-1])]
    srep = srep_at_the_end(flow, lines, steps)
    ends = np.stack([srep.bases, srep.tips])
    bases, tips = _kernels.srep.carry_along(frames, ends.reshape(-1, 3), _LANDMARKS, runtime()).reshape(ends.shape)
    return joined_at_spine(SRep(bases, tips - bases))
