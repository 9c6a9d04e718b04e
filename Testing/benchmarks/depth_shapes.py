"""Simulated sulci whose depth is known, for the tests and the benchmarks.

A sulcus is a trench that runs in a circle round the top of a drum. The shape is the same in every plane through
the drum's axis, so its shortest paths lie in such a plane, where a visibility graph finds them exactly.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.transform import Rotation

from brainform.mesh import Surface

BALL_MM = 10.0
TRENCH_MM = 16.0  # from the axis to the middle of the trench's mouth


@dataclass(frozen=True, eq=False)
class Sulcus:
    surface: Surface
    depth_mm: np.ndarray  # the shortest way out
    straight_mm: np.ndarray  # to the hull, through anything
    along_mm: np.ndarray  # over the surface, to the nearer lip
    ring: np.ndarray  # for each vertex, the number of its circle round the axis
    end: np.ndarray  # the vertices of the circle at the end of the medial line


def polyline(corners, step):
    """Points at most `step` apart, with every corner among them."""
    corners = np.asarray(corners, float)
    counts = np.ceil(np.linalg.norm(np.diff(corners, axis=0), axis=1) / step).astype(int)
    sides = [np.linspace(a, b, n + 1)[:-1] for a, b, n in zip(corners, corners[1:], counts)]
    return np.vstack([*sides, corners[-1]])


def revolve(outline, sectors, seed=None):
    """The solid swept by (radius, height) rows that run from the axis at the top to the axis at the bottom.

    Returns it with the outline's row for each vertex. A seed staggers the vertices along their circles.
    """
    rings = len(outline) - 2
    row = np.r_[0, np.repeat(np.arange(1, rings + 1), sectors), rings + 1]
    stagger = 0 if seed is None else np.random.default_rng(seed).uniform(-0.3, 0.3, len(row))
    turn = (np.arange(len(row)) - 1 + stagger) * 2 * np.pi / sectors
    radius, height = outline[row].T
    number = (np.arange(-sectors, (rings + 1) * sectors) + 1).clip(0, len(row) - 1).reshape(-1, sectors)
    ahead = np.roll(number, -1, axis=1)
    upper = np.stack([number[1:-1], ahead[2:], ahead[1:-1]], axis=-1)
    lower = np.stack([number[:-2], number[1:-1], ahead[1:-1]], axis=-1)
    faces = np.vstack([upper.reshape(-1, 3), lower.reshape(-1, 3)])
    return Surface(np.column_stack([radius * np.cos(turn), radius * np.sin(turn), height]), faces), row


def posed(surface, seed):
    random = np.random.default_rng(seed)
    turn = Rotation.from_quat(random.normal(size=4)).as_matrix()
    return Surface(surface.vertices @ turn.T + random.uniform(-50, 50, 3), surface.faces)


def trench_outline(width, bend_degrees, length, step):
    """From the inner lip round to the outer. The medial line goes down, curves outward, and runs on straight."""
    run = np.linspace(0, length - width / 2, int(np.ceil(length / step)) + 1)

    def heading(s):
        return np.radians(bend_degrees) * np.clip((s / length - 0.45) / 0.3, 0, 1)

    halfway = heading((run[1:] + run[:-1]) / 2)
    moves = np.diff(run)[:, None] * np.column_stack([np.sin(halfway), -np.cos(halfway)])
    medial = np.cumsum(np.vstack([[TRENCH_MM, 0], moves]), axis=0)
    outward = width / 2 * np.column_stack([np.cos(heading(run)), np.sin(heading(run))])
    cap = heading(length) + np.linspace(np.pi, 2 * np.pi, 2 * int(np.ceil(width / step)) + 3)[1:-1]
    tip = medial[-1] + width / 2 * np.column_stack([np.cos(cap), np.sin(cap)])
    return np.vstack([medial - outward, tip, (medial + outward)[::-1]])


def shortest_ways(outline, source):
    """From `source`, above the mouth, to each point of the trench's outline without entering its walls."""

    def side(a, b, c):
        return (b - a)[..., 0] * (c - a)[..., 1] - (b - a)[..., 1] * (c - a)[..., 0]

    points = np.vstack([outline, source])  # anticlockwise round the air
    a, b, c, d = points[:, None, None], points[None, :, None], points, np.roll(points, -1, axis=0)
    crossed = ((side(a, b, c) * side(a, b, d) < -1e-12) & (side(c, d, a) * side(c, d, b) < -1e-12)).any(axis=2)
    before, here, after, other = np.roll(points, 1, axis=0)[:, None], points[:, None], d[:, None], points[None]
    lefts = side(before, here, other) > -1e-9, side(here, after, other) > -1e-9
    into_air = np.where(side(before, here, after) > 0, lefts[0] & lefts[1], lefts[0] | lefts[1])
    lengths = np.linalg.norm(here - other, axis=2)
    return dijkstra(lengths * (into_air & into_air.T & ~crossed), indices=len(outline))[:-1]


def sulcus(width=2.0, bend_degrees=0.0, length=15.0, *, wall=6.0, seed=None, step=0.9):
    """A drum with one trench, `wall` mm from its side and base. A seed also gives it a random pose."""
    trench = trench_outline(width, bend_degrees, length, step)
    rim, floor = trench[:, 0].max() + wall, trench[:, 1].min() - max(wall, 5)
    inner = polyline([[0, 0], trench[0]], 1.2)[:-1]
    outer = polyline([trench[-1], [rim, 0], [rim, floor], [0, floor]], 1.2)[1:]
    surface, row = revolve(np.vstack([inner, trench, outer]), int(2 * np.pi * TRENCH_MM / step), seed)

    def at_vertices(values):
        return np.pad(values, (len(inner), len(outer)))[row]

    ball = np.array([TRENCH_MM, np.sqrt(BALL_MM**2 - width**2 / 4)])
    arms, lips = trench - ball, trench[[0, -1]] - ball
    under_ball = np.abs(arms[:, 0] / arms[:, 1]) <= abs(lips[0, 0] / lips[0, 1])
    below_top = np.where(under_ball, np.linalg.norm(arms, axis=1) - BALL_MM, -trench[:, 1])
    walked = np.r_[0, np.cumsum(np.linalg.norm(np.diff(trench, axis=0), axis=1))]
    return Sulcus(
        surface if seed is None else posed(surface, seed),
        at_vertices(shortest_ways(trench, ball) - BALL_MM),
        at_vertices(np.min([below_top, rim - trench[:, 0], trench[:, 1] - floor], axis=0)),
        at_vertices(np.minimum(walked, walked[-1] - walked)),
        row,
        np.flatnonzero(row == len(inner) + len(trench) // 2),
    )
