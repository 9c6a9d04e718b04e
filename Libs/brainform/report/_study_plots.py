"""The group plots of a comparison."""

from __future__ import annotations

import textwrap
from typing import Any

import numpy as np

from brainform.report._draw import VIEWS, draw_surface, new_figure
from brainform.report._srep import views_of
from brainform.report._study_findings import MODES, Findings, Measures, Shapes, VertexMap
from brainform.shared import Floats
from brainform.srep import implied_boundary, interpolate
from brainform.srep.shared import spoke_table

_GROUP_COLOURS = ("#0072b2", "#d55e00")
_SHOWN = 4


def _literal(text: str, width: int = 40) -> str:
    """People's text, short enough to fit, and not to be read as mathematics or as a hidden legend entry."""
    short = text if len(text) <= width else text[: width - 3] + "..."
    return short.replace("$", r"\$").replace("\n", " ").lstrip("_") or "?"


def plot_measures(family: Measures, findings: Findings) -> Any:
    """The strongest measures: each subject's value by group, and the ROC curves."""
    best = family.ranked()[:_SHOWN]
    figure, (unused,) = new_figure(1, 1, "", (10.6, 3.8))
    unused.remove()
    *panels, curves = figure.subplots(1, len(best) + 1, width_ratios=[1] * len(best) + [2.6])
    jitter = np.random.default_rng(0).uniform(-0.2, 0.2, len(findings.groups))
    for colour, (axes, k) in enumerate(zip(panels, best)):
        for side in (0, 1):
            own = findings.groups == side
            axes.plot(side + jitter[own], family.values[k][own], ".", color=_GROUP_COLOURS[side], alpha=0.8)
            axes.hlines(np.nanmean(family.values[k][own]), side - 0.35, side + 0.35, "black")
        axes.set_xticks([0, 1], [_literal(name, 9) for name in findings.names], fontsize=9)
        title = "\n".join(textwrap.wrap(_literal(family.name(k).replace("_", " "), 66), 18))
        axes.set_title(title, fontsize=9, color=f"C{colour + 2}")
        curve = family.curves[k]
        label = "AUC {:.2f} ({:.2f} to {:.2f})".format(curve.auc, *curve.interval)
        curves.plot(curve.false_positive_rate, curve.true_positive_rate, color=f"C{colour + 2}", label=label)
    curves.plot([0, 1], [0, 1], ":", color="0.6")
    curves.set(xlabel="1 - specificity", ylabel="sensitivity", aspect="equal")
    curves.legend(loc="lower right", fontsize=8, frameon=False)
    return figure


def _limits(effects: Floats) -> tuple[float, float]:
    """A few extreme vertices must not wash out the rest."""
    reach = max(float(np.quantile(np.r_[0, np.abs(effects[np.isfinite(effects)])], 0.995)), 1.0)
    return -reach, reach


def plot_map(found: VertexMap, alpha: float) -> Any:
    """The effect size everywhere, and again only where it is significant."""
    views = [
        (side, name) for side in found.sides for name in (list(VIEWS) if len(found.sides) == 1 else ["left", "right"])
    ]
    figure, panels = new_figure(2, len(views), "", (10.4 / len(views), 2.0))
    limits = _limits(np.concatenate([side.cohens_d for side in found.sides]))
    for above, below, (side, name) in zip(panels, panels[len(views) :], views):
        for axes, values in ((above, side.cohens_d), (below, np.where(side.p_fwe <= alpha, side.cohens_d, np.nan))):
            scale = draw_surface(axes, side.surface, VIEWS[name], values, colours="RdBu_r", limits=limits, pixels=280)
        above.set_title(f"{side.hemi} seen from: {name}".strip(), fontsize=9)
        below.set_title(f"corrected p \u2264 {alpha:g}", fontsize=9)
    figure.colorbar(scale, ax=panels, label="Cohen's d", shrink=0.8)
    return figure


def plot_spokes(shapes: Shapes, alpha: float) -> Any:
    """On the mean s-rep: a dot at each spoke's tip for its length, and at each node for its thickness."""
    boundary, table = implied_boundary(interpolate(shapes.space.mean, 2)), spoke_table(shapes.space.mean)
    face, edge = views_of(boundary).values()
    tips, (length, thickness) = table.bases + table.spokes, (shapes.spokes.length, shapes.spokes.thickness)
    low, high = _limits(np.r_[length.cohens_d, thickness.cohens_d])
    figure, panels = new_figure(2, 2, "", (5.2, 2.6))
    shown = (
        ("thickness", thickness, table.bases, table.side == "up", face),
        ("length of spokes, edge on", length, tips, np.ones(len(tips), bool), edge),
        ("length of up and crest spokes", length, tips, table.side != "down", face),
        ("length of down and crest spokes", length, tips, table.side != "up", face),
    )
    for axes, (title, test, points, chosen, view) in zip(panels, shown):
        draw_surface(axes, boundary, view, opacity=0.35, pixels=400)
        for marked in (False, True):
            own = chosen & ((test.p_fwe <= alpha) == marked)
            style = {"s": 80, "edgecolors": "black", "linewidths": 1.5} if marked else {"s": 30, "edgecolors": "0.7"}
            x, y = view[:2] @ points[own].T
            dots = axes.scatter(x, y, c=test.cohens_d[own], cmap="RdBu_r", vmin=low, vmax=high, clip_on=False, **style)
        axes.set_title(title, fontsize=10)
    figure.colorbar(dots, ax=panels, label=f"Cohen's d; ringed where corrected p \u2264 {alpha:g}", shrink=0.8)
    return figure


def plot_modes(shapes: Shapes, findings: Findings) -> Any:
    """A row for each mode: the shapes at -2, 0 and +2 standard deviations, and the subjects' scores."""
    space = shapes.space
    count, mean = min(MODES, len(space.explained)), implied_boundary(interpolate(space.mean, 2))
    face, edge = views_of(mean).values()
    view = np.array([face[0], *((face[1:] + edge[1:]) / np.sqrt(2))])
    figure, panels = new_figure(count, 4, "", (2.6, 1.6))
    for k, row in enumerate(panels.reshape(count, 4)):
        minus, plus = (implied_boundary(interpolate(srep, 2)) for srep in shapes.extremes(k))
        placed = np.vstack([minus.vertices, mean.vertices, plus.vertices]) @ view[:2].T
        for axes, surface, title in zip(row, (minus, mean, plus), ("-2 SD", "mean", "+2 SD")):
            draw_surface(axes, surface, view, pixels=260)
            axes.set(**dict(zip(("xlim", "ylim"), zip(placed.min(axis=0), placed.max(axis=0)))))
            axes.set_title(title if surface is not mean else f"mode {k + 1}: {space.explained[k]:.0%}", fontsize=10)
        for side in (0, 1):
            scores = space.scores[findings.groups == side, k]
            row[3].plot(scores, np.full(len(scores), side), "|", markersize=14, color=_GROUP_COLOURS[side])
        row[3].set_yticks([0, 1], [_literal(name, 10) for name in findings.names])
        row[3].set(ylim=(-0.6, 1.6), xlabel="score" if k == count - 1 else "")
    return figure
