"""Rendering a surface into pixels, with no display. Every picture of a surface is made here."""

from __future__ import annotations

import numpy as np

from brainform import _kernels
from brainform.mesh.surface import Surface, bounds, used_vertices, vertex_normals
from brainform.utils.arrays import Array, Floats
from brainform.utils.runtime import runtime

# Rows: the picture's right, its up, and the direction towards the viewer, in RAS.
VIEWS = {
    "left": np.array([[0.0, -1, 0], [0, 0, 1], [-1, 0, 0]]),
    "right": np.array([[0.0, 1, 0], [0, 0, 1], [1, 0, 0]]),
    "above": np.eye(3),
    "below": np.diag([-1.0, 1, -1]),
    "front": np.array([[-1.0, 0, 0], [0, 0, 1], [0, 1, 0]]),
    "back": np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]]),
}
# From the upper left, and scaled so that what faces the viewer, such as a flat map, has its true colours.
_LIGHT = np.array([-0.28, 0.39, 1.0])
_DEPTH_TOLERANCE_MM = 2.0  # a smoothed line may dip this far beneath the surface and still be seen


def face_on(points: Floats) -> Floats:
    """Return the view along the axis in which the points spread least, which shows a flat map whole."""
    return VIEWS[("right", "front", "above")[np.ptp(points, axis=0).argmin()]]


class Camera:
    """An orthographic camera that is centred on some points.

    `view` is a rotation like those of `VIEWS`. Without a `size` (width, height) in pixels, the picture just holds the
    points, within a border of one empty pixel.
    """

    def __init__(self, points: Floats, view: Floats, pixel_mm: float, size: tuple[int, int] | None = None) -> None:
        low, span = bounds(points @ view.T)
        self.view, self.pixel_mm = view, pixel_mm
        self.width, self.height = size or (int(span[0] / pixel_mm) + 3, int(span[1] / pixel_mm) + 3)
        self._origin = low + span / 2 - pixel_mm * np.array([self.width - 1, self.height - 1, 0]) / 2

    @property
    def extent(self) -> Floats:
        """The picture's left, right, bottom and top edges in mm, as `imshow` takes them."""
        return self._origin[[0, 0, 1, 1]] + self.pixel_mm * (np.array([0, self.width, 0, self.height]) - 0.5)

    def to_pixels(self, points: Floats) -> Floats:
        """Return each point's column, its row from the bottom, and its nearness to the viewer, all in pixels."""
        return (points @ self.view.T - self._origin) / self.pixel_mm


class SurfaceView:
    """The pixels that a surface covers. Arrays "at pixels" have a row for each of these, and for no other."""

    def __init__(self, surface: Surface, camera: Camera) -> None:
        self.surface, self.camera = surface, camera
        self._placed = camera.to_pixels(surface.vertices)
        faces, weights = _kernels.mesh.rasterise(self._placed, surface.faces, camera.width, camera.height, runtime())
        self.covered = np.flatnonzero(faces >= 0)
        self._corners = np.ascontiguousarray(surface.faces.take(faces[self.covered], axis=0).T)
        self._weights = np.ascontiguousarray(weights.take(self.covered, axis=0).T, np.float32)
        self._lambert = np.abs(self.at_pixels(vertex_normals(surface) @ (_LIGHT @ camera.view)))

    @classmethod
    def fitted(cls, surface: Surface, view: Floats, pixels: int) -> SurfaceView:
        """Return the view in which the surface's longer side takes about this many pixels."""
        points = surface.vertices[used_vertices(surface)]
        longest_mm = max(bounds(points @ view.T)[1][:2].max(), 1e-9)
        return cls(surface, Camera(points, view, longest_mm / (pixels - 1)))

    def at_pixels(self, values: Array) -> Floats:
        """Interpolate per-vertex values, (n,) or (n, k), at the pixels."""
        return np.einsum("kp,kp...->p...", self._weights, values.astype(np.float32).take(self._corners, axis=0))

    def nearest(self, labels: Array) -> Array:
        """Return the label of the vertex that is nearest to each pixel."""
        return labels[np.take_along_axis(self._corners, self._weights.argmax(axis=0)[None], 0)[0]]

    def share_above(self, values: Floats, level: float) -> Floats:
        """Return how much of each pixel lies above a level, which gives a threshold an antialiased edge."""
        picture = self._whole_picture(values, np.nan)
        across, up = (picture[self.covered + step] - picture[self.covered - step] for step in (1, self.camera.width))
        slope = np.nan_to_num(np.hypot(across, up) / 2) + np.float32(1e-12)
        return np.nan_to_num(np.clip((values - level) / slope + 0.5, 0, 1))

    def render(self, colours: Floats, *, shadow: float = 0.65, opacity: float = 1.0) -> Array:
        """Light RGB colours at the pixels, and return RGBA bytes with the lowest row first.

        `shadow` is the share of the light that is directional. The rest is ambient.
        """
        light = 1 - shadow + shadow * self._lambert
        painted = np.full((len(self.covered), 4), round(255 * opacity), np.uint8)
        painted[:, :3] = (255 * colours * light[:, None] + 0.5).clip(0, 255)
        pixels = np.full((self.camera.height * self.camera.width, 4), [255, 255, 255, 0], np.uint8)
        pixels.view(np.uint32)[self.covered] = painted.view(np.uint32)
        return pixels.reshape(self.camera.height, self.camera.width, 4)

    def visible_line(self, segments: Floats) -> Floats:
        """Return those of the segments (m, 2, 3) that are in sight, as pixel positions with NaN between them."""
        ends = self.camera.to_pixels(segments)
        column, row, nearness = ends.mean(axis=1).T
        depth_buffer = self._whole_picture(self.at_pixels(self._placed[:, 2]), np.inf)
        front = depth_buffer[np.rint(row).astype(int) * self.camera.width + np.rint(column).astype(int)]
        ends = ends[nearness > front - _DEPTH_TOLERANCE_MM / self.camera.pixel_mm - 2, :, :2]
        return np.concatenate([ends, np.full((len(ends), 1, 2), np.nan)], axis=1).reshape(-1, 2)

    def _whole_picture(self, values: Floats, background: float) -> Floats:
        picture = np.full(self.camera.height * self.camera.width, background, np.float32)
        picture[self.covered] = values
        return picture
