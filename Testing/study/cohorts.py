"""Simulated studies, with an effect planted where the test knows."""

import csv

import numpy as np

from brainform import io, morph
from brainform.mesh import Surface

SULCI = np.array([[0.0, 0, 1], [0.9, 0, -0.436], [-0.6, 0.742, -0.3], [-0.3, -0.9, -0.316]])  # on the unit sphere
SITE = 0.4  # of a thinning, as a share of the object's extent from back to front


def write_rows(path, rows):
    with path.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.DictWriter(stream, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    return path


def read_rows(path):
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def column(rows, name):
    return np.array([float(row[name] or "nan") for row in rows])


def site_of(surface):
    return surface.vertices[:, 1].min() + SITE * np.ptp(surface.vertices[:, 1])


def thinned(surface, share, reach_mm=3.0):
    """An object that lies along y, squeezed by this share across its thinnest way, in a band about the site."""
    weights = np.exp(-(((surface.vertices[:, 1] - site_of(surface)) / reach_mm) ** 2) / 2)
    centre = np.average(surface.vertices, axis=0, weights=weights)
    across = np.linalg.eigh(np.cov(surface.vertices[:, ::2].T, aweights=weights))[1][:, 0]
    across = np.array([across[0], 0, across[1]])
    heights = (surface.vertices - centre) @ across
    return Surface(surface.vertices - np.outer(share * weights * heights, across), surface.faces)


def furrowed(seed, shallower_mm, ball):
    """A ball of radius 40 with four furrows of about 10, 12, 8 and 6 mm, of which the first is made shallower."""
    rng = np.random.default_rng(seed)
    points = ball.vertices / np.linalg.norm(ball.vertices, axis=1, keepdims=True)
    depths = np.array([10.0 - shallower_mm, 12, 8, 6]) + rng.normal(0, 0.7, 4)
    radii = np.full(len(points), rng.normal(40, 1))
    for centre, depth in zip(SULCI + rng.normal(0, 0.015, SULCI.shape), depths):
        along = np.cross(centre, [0.3, 1, 0.2])
        along /= np.linalg.norm(along)
        offsets = points - centre
        lengthwise = offsets @ along
        radii -= depth * np.exp(-((lengthwise / 0.4) ** 2) - ((offsets**2).sum(axis=1) - lengthwise**2) / 0.13**2)
    return Surface(points * radii[:, None], ball.faces)


def write_furrowed_study(folder, count, shallower_mm, order=4, seed=0):
    rows = []
    for k in range(count):
        io.write_surface(folder / f"s{k}.gii", furrowed([seed, k], shallower_mm * (k % 2), morph.icosphere(order)))
        rows.append({"id": f"s{k}", "surface": f"s{k}.gii", "group": ("control", "patient")[k % 2]})
    return write_rows(folder / "study.csv", rows)


def bent(surface, degrees, share=0.3):
    """An object that lies along y, with this share of it at the back bent sideways. The rest is untouched."""
    x, y, z = surface.vertices.T
    start = y.min() + share * np.ptp(y)
    middle, radius = x[np.abs(y - start) < 1].mean(), share * np.ptp(y) / np.radians(degrees or 1e-9)
    angles, arms = (start - y).clip(0) / radius, radius - (x - middle)
    points = np.column_stack([middle + radius - arms * np.cos(angles), start - arms * np.sin(angles), z])
    return Surface(np.where((y < start)[:, None], points, surface.vertices), surface.faces), start
