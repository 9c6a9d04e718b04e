"""One view of a hemisphere as pixels, with its regions' outlines as lines."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from brainform import _kernels
from brainform.mesh.surface import Surface, bounds, used_vertices
from brainform.utils.arrays import Array, Floats, Ints
from brainform.utils.runtime import runtime

_SMOOTHING = 12  # passes along an outline


@dataclass(frozen=True, eq=False)
class Outline:
    """Points that each lie between three vertices, and the pairs of them that are joined."""

    corners: Ints  # (points, 3)
    weights: Floats
    links: Ints  # (segments, 2)
    faces: Ints  # (segments, 3): the triangle that each crosses

    def on(self, vertices: Floats, kept: Array) -> Floats:
        """(segments, 2, 3), for those `kept`. Smoothed, except where three regions meet and at ends."""
        points, links = np.einsum("pk,pki->pi", self.weights, vertices[self.corners]), self.links[kept]
        ends, others = links.ravel(), links[:, ::-1].ravel()
        free = np.bincount(ends, minlength=len(points)) == 2
        for _ in range(_SMOOTHING):
            sums = np.column_stack([np.bincount(ends, each[others], len(points)) for each in points.T])
            points[free] = (2 * points[free] + sums[free]) / 4
        return points[links]


def outline(faces: Ints, labels: Ints) -> Outline:
    """It crosses each edge between two regions at its middle, and forks in the middle of a triangle."""
    own, count = labels[faces], len(labels)
    faces, crossed = faces[(crossed := own != np.roll(own, -1, axis=1)).any(axis=1)], crossed[crossed.any(axis=1)]
    ahead = np.roll(faces, -1, axis=1)
    keys = np.minimum(faces, ahead).astype(np.int64) * count + np.maximum(faces, ahead)
    edges, numbers = np.unique(keys[crossed], return_inverse=True)
    places, forks = np.zeros(faces.shape, int), crossed.all(axis=1)
    places[crossed] = numbers
    centres = np.repeat(len(edges) + np.arange(forks.sum()), 3)
    links = np.vstack(
        [places[~forks][crossed[~forks]].reshape(-1, 2), np.column_stack([places[forks].ravel(), centres])]
    )
    corners = np.vstack([np.column_stack([*np.divmod(edges, count), edges // count]), faces[forks]])
    weights = np.repeat([[0.5, 0.5, 0], [1 / 3] * 3], [len(edges), forks.sum()], axis=0)
    return Outline(corners, weights, links, np.vstack([faces[~forks], np.repeat(faces[forks], 3, axis=0)]))


class View:
    """`turn` has the picture's right, up and the way to the viewer as rows. A pixel is `step_mm` wide."""

    def __init__(self, surface: Surface, turn: Floats, step_mm: float) -> None:
        self._placed, self._step = surface.vertices @ turn.T, step_mm
        self._used = np.zeros(len(surface.vertices), bool)
        self._used[used_vertices(surface)] = True
        low, size = bounds(self._placed[self._used])
        self._placed = (self._placed - low) / step_mm + 1
        self.width, self.height = (int(each) + 3 for each in size[:2] / step_mm)
        faces, weights = _kernels.mesh.rasterise(self._placed, surface.faces, self.width, self.height, runtime())
        self.seen = np.flatnonzero(faces >= 0)
        self._corners = np.ascontiguousarray(surface.faces.take(faces[self.seen], axis=0).T)
        self._weights = np.ascontiguousarray(weights.take(self.seen, axis=0).T, np.float32)

    def at_pixels(self, values: Array) -> Floats:
        return np.einsum("kp,kp->p", self._weights, values.astype(np.float32).take(self._corners))

    def nearest(self, labels: Array) -> Array:
        return labels[np.take_along_axis(self._corners, self._weights.argmax(axis=0)[None], 0)[0]]

    def above(self, values: Floats, level: float) -> Floats:
        """How much of each pixel is above the level, which gives a threshold a smooth edge."""
        picture = np.full(self.height * self.width, np.nan, np.float32)
        picture[self.seen] = values
        across, up = (picture[self.seen + step] - picture[self.seen - step] for step in (1, self.width))
        slope = np.nan_to_num(np.hypot(across, up) / 2) + np.float32(1e-12)
        return np.nan_to_num(np.clip((values - level) / slope + 0.5, 0, 1))

    def picture(self, colours: Floats) -> Array:
        """RGBA bytes, with the lowest row first."""
        pixels = np.full((self.height * self.width, 4), [255, 255, 255, 0], np.uint8)
        painted = np.full((len(colours), 4), 255, np.uint8)
        painted[:, :3] = (255 * colours + 0.5).clip(0, 255)
        pixels.view(np.uint32)[self.seen] = painted.view(np.uint32)
        return pixels.reshape(self.height, self.width, 4)

    def line(self, found: Outline) -> Floats:
        """The segments that are in sight, in pixels, with NaN between them."""
        ends = found.on(self._placed, np.asarray(self._used[found.faces].all(axis=1)))
        nearness = np.full(self.height * self.width, np.inf, np.float32)
        nearness[self.seen] = self.at_pixels(self._placed[:, 2])
        x, y, z = ends.mean(axis=1).T
        ends = ends[
            z > nearness[np.rint(y).astype(int) * self.width + np.rint(x).astype(int)] - 2 / self._step - 2, :, :2
        ]
        return np.concatenate([ends, np.full((len(ends), 1, 2), np.nan)], axis=1).reshape(-1, 2)
