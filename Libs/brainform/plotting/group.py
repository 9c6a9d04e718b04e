"""The group plots of a comparison."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from brainform.mesh.surface import Surface
from brainform.plotting.axes import VIEWS, draw_surface, new_figure
from brainform.plotting.findings import MODES, Findings, MapFinding, Measures, Separation, Shapes, marked_p
from brainform.plotting.srep import views_of
from brainform.srep.representation import implied_boundary, interpolate
from brainform.srep.spoke_table import spoke_table
from brainform.stats.roc_curve import Roc
from brainform.utils.arrays import Floats, Ints

_GROUP_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999")
_SHOWN = 4
_UNITS = {"mm3": "mm\u00b3", "mm2": "mm\u00b2", "mm": "mm", "s": "s", "deg": "degrees", "pct": "%"}
_WORDS = {"cohens_d": "Cohen's d", "eta_squared": "partial \u03b7\u00b2", "r": "partial r"}


def in_words(name: str) -> str:
    """A column's name, with its unit in brackets."""
    found = re.fullmatch(rf"(.+?)_(per_)?({'|'.join(_UNITS)})", name)
    return _WORDS.get(name) or (f"{found[1]} ({found[2] or ''}{_UNITS[found[3]]})" if found else name).replace("_", " ")


def _colour(group: int) -> str:
    return _GROUP_COLOURS[group % len(_GROUP_COLOURS)]


def _literal(text: str, width: int = 40) -> str:
    """People's text, short enough to fit, and not to be read as mathematics or as a hidden legend entry."""
    short = text if len(text) <= width else text[: width - 3] + "..."
    return short.replace("$", r"\$").replace("\n", " ").lstrip("_") or "?"


def _draw_subjects(
    axes: Any, values: Floats, names: Sequence[str], groups: Ints, along: Floats | None, name: str
) -> None:
    """By group, with the means; or against a number, with each group's line."""
    jitter = np.random.default_rng(0).uniform(-0.2, 0.2, len(groups))
    for k in range(max(len(names), 1)):
        own = (groups == k) & np.isfinite(values)
        x = k + jitter[own] if along is None else along[own]
        axes.plot(x, values[own], ".", color=_colour(k), alpha=0.7, label=_literal(names[k], 14) if names else None)
        if along is None:
            axes.hlines(values[own].mean(), k - 0.35, k + 0.35, "black")
        elif np.ptp(x):
            axes.plot(np.sort(x), np.polyval(np.polyfit(x, values[own], 1), np.sort(x)), color=_colour(k))
    axes.set_xlabel(_literal(in_words(name), 24) if name else "all subjects")
    axes.spines[["top", "right"]].set_visible(False)
    if along is None:
        slant = {"rotation": 35, "ha": "right"} if sum(map(len, names)) > 16 else {}
        axes.set_xticks(range(len(names)), [_literal(each, 12) for each in names], fontsize=9, **slant)
    elif names:
        axes.legend(fontsize=8, frameon=False)


def _draw_curves(axes: Any, curves: Mapping[str, Roc]) -> None:
    for k, (name, curve) in enumerate(curves.items()):
        label = "{}: {:.2f} ({:.2f} to {:.2f})".format(_literal(name, 22), curve.auc, *curve.interval)
        axes.plot(curve.false_positive_rate, curve.true_positive_rate, color=_colour(k + 2), label=label)
    axes.plot([0, 1], [0, 1], ":", color="0.6")
    axes.set(xlabel="1 - specificity", ylabel="sensitivity", aspect="equal")
    axes.legend(loc="lower right", fontsize=7, frameon=False, title="AUC (95%)", title_fontsize=8)


def plot_measures(family: Measures, findings: Findings) -> Any:
    """The strongest measures: each subject's value, and any ROC curves."""
    best = family.ranked()[:_SHOWN]
    figure, (unused,) = new_figure(1, 1, "", (10.6 if family.curves else 2.65 * len(best), 3.2))
    unused.remove()
    widths = [1.0] * len(best) + [2.6] * bool(family.curves)
    panels = figure.subplots(1, len(widths), width_ratios=widths, squeeze=False)[0]
    for axes, k in zip(panels, best):
        _draw_subjects(axes, family.values[k], findings.names, findings.groups, findings.along, findings.along_name)
        axes.set_ylabel("\n".join(textwrap.wrap(_literal(in_words(family.name(k)), 66), 36)), fontsize=9)
    if family.curves:
        _draw_curves(panels[-1], {in_words(family.name(k)): family.curves[k] for k in best})
    return figure


def plot_separation(found: Separation) -> Any:
    figure, (curves, scores) = new_figure(1, 2, "", (4.4, 3.8))
    _draw_curves(curves, {found.family: found.result.roc, **({"volume": found.baseline.roc} if found.baseline else {})})
    _draw_subjects(scores, found.result.scores, found.names, found.groups, None, "group")
    scores.set_ylabel("score when left out (SD)")
    return figure


def _scale(name: str, effects: Floats) -> tuple[str, tuple[float, float]]:
    """Colours and limits. A few extreme places must not wash out the rest."""
    reach = max(
        float(np.quantile(np.r_[0, np.abs(effects[np.isfinite(effects)])], 0.995)), 1.0 if name == "cohens_d" else 0.3
    )
    return ("Reds", (0, reach)) if name == "eta_squared" else ("RdBu_r", (-reach, reach))


def _on_surfaces(
    found: MapFinding, rows: Mapping[str, Floats], colours: str, limits: tuple[float, float], label: str
) -> Any:
    one = len(found.surfaces) == 1 and not next(iter(found.surfaces))
    starts = np.cumsum([0, *(len(each.vertices) for each in found.surfaces.values())])
    views = [(k, hemi, view) for k, hemi in enumerate(found.surfaces) for view in (VIEWS if one else ["left", "right"])]
    figure, panels = new_figure(len(rows), len(views), "", (10.4 / len(views), 2.0 if len(views) > 2 else 2.8))
    for line, (title, values) in zip(panels.reshape(len(rows), -1), rows.items()):
        for axes, (k, hemi, view) in zip(line, views):
            own, side = values[starts[k] : starts[k + 1]], {"lh": "left", "rh": "right"}.get(hemi)
            scale = draw_surface(
                axes, found.surfaces[hemi], VIEWS[view], own, colours=colours, limits=limits, pixels=360
            )
            seen = f"{side}, {'lateral' if view == side else 'medial'}" if side else f"from {view}"
            axes.set_title(title or seen, fontsize=9)
    figure.colorbar(scale, ax=panels, label=label, shrink=0.8)
    return figure


def plot_map(found: MapFinding, alpha: float) -> list[Any]:
    """The effect size where it is significant and, on a surface, everywhere. Then an HRF's mean time."""
    marked, label = np.where(marked_p(found.found) <= alpha, found.sizes, np.nan), in_words(found.size_name)
    title, scale = f"corrected p \u2264 {alpha:g}", _scale(found.size_name, found.sizes)
    if found.canvas:
        figures = found.canvas.draw_values(marked, *scale, f"{label}, where {title}")
    else:
        figures = [_on_surfaces(found, {"": found.sizes, title: marked}, *scale, label)]
    if found.means_s is not None:
        low, high = np.nanpercentile(found.means_s, [2, 98]) + np.array([-0.1, 0.1])
        shown = "viridis", (low, high), f"mean {in_words(found.name)} (s)"
        figures += (
            found.canvas.draw_values(found.means_s, *shown)
            if found.canvas
            else [_on_surfaces(found, {"": found.means_s}, *shown)]
        )
    return figures


def plot_displacements(surface: Surface, moves: Mapping[str, Floats], label: str) -> Any:
    """The mean shape from both sides and edge on, coloured by how far it moves outwards."""
    face, edge = views_of(surface).values()
    shown = dict(list(moves.items())[:6])
    reach = max(max(float(np.abs(each).max()) for each in shown.values()), 1e-6)
    figure, panels = new_figure(len(shown), 3, "", (3.4, 1.9))
    views = {"one side": face, "the other side": face * [[1], [-1], [-1]], "edge on": edge}
    for line, (name, values) in zip(panels.reshape(-1, 3), shown.items()):
        for axes, (title, view) in zip(line, views.items()):
            scale = draw_surface(axes, surface, view, values, colours="RdBu_r", limits=(-reach, reach), pixels=420)
            axes.set_title(f"{_literal(name.removesuffix(' mm'))}, {title}" if len(moves) > 1 else title, fontsize=9)
    figure.colorbar(scale, ax=panels, label=label, shrink=0.9)
    return figure


def plot_spokes(shapes: Shapes, alpha: float) -> Any:
    """On the mean s-rep, a dot for each local feature: at a spoke's tip, or at the far node of a link."""
    boundary, table = implied_boundary(interpolate(shapes.space.mean, 2)), spoke_table(shapes.space.mean)
    face, tips = next(iter(views_of(boundary).values())), table.bases + table.spokes
    colours, (low, high) = _scale(shapes.size_name, np.r_[shapes.sizes["spoke_length"], shapes.sizes["link_length"]])
    figure, panels = new_figure(2, 3, "", (3.5, 1.9))
    shown = (
        ("length of up and crest spokes", "spoke_length", tips, table.side != "down"),
        ("length of down and crest spokes", "spoke_length", tips, table.side != "up"),
        ("length of links", "link_length", table.bases, True),
        ("direction of spokes", "spoke_direction", tips, True),
        ("direction of links", "link_direction", table.bases, True),
        ("turn of frames", "frame_turn", table.bases, True),
    )
    for axes, (title, name, points, chosen) in zip(panels, shown):
        draw_surface(axes, boundary, face, opacity=0.3, pixels=400)
        p = shapes.local[name].p_fwe
        for marked in (False, True):
            own = chosen & np.isfinite(p) & ((p <= alpha) == marked)
            style: dict[str, Any] = {"s": 55, "edgecolors": "black"} if marked else {"s": 16, "edgecolors": "0.7"}
            x, y = face[:2] @ points[own].T
            if name.endswith("length"):
                dots = axes.scatter(
                    x, y, c=shapes.sizes[name][own], cmap=colours, vmin=low, vmax=high, clip_on=False, **style
                )
            else:
                axes.scatter(x, y, c="#e69f00" if marked else "white", clip_on=False, **style)
        axes.set_title(title, fontsize=10)
    figure.colorbar(dots, ax=panels, label=f"{in_words(shapes.size_name)} of lengths", shrink=0.8)
    return figure


def plot_modes(shapes: Shapes, findings: Findings) -> Any:
    """A row for each mode: the shapes at -2, 0 and +2 standard deviations, and the subjects' scores."""
    space = shapes.space
    count, mean = min(MODES, len(space.explained)), implied_boundary(interpolate(space.mean, 2))
    face, edge = views_of(mean).values()
    view = np.array([face[0], *((face[1:] + edge[1:]) / np.sqrt(2))])
    figure, panels = new_figure(count, 4, "", (2.6, 1.8))
    for k, row in enumerate(panels.reshape(count, 4)):
        minus, plus = (implied_boundary(interpolate(srep, 2)) for srep in shapes.extremes(k))
        placed = np.vstack([minus.vertices, mean.vertices, plus.vertices]) @ view[:2].T
        for axes, surface, title in zip(row, (minus, mean, plus), ("-2 SD", "mean", "+2 SD")):
            draw_surface(axes, surface, view, pixels=260)
            axes.set(**dict(zip(("xlim", "ylim"), zip(placed.min(axis=0), placed.max(axis=0)))))
            axes.set_title(title if surface is not mean else f"mode {k + 1}: {space.explained[k]:.0%}", fontsize=10)
        _draw_subjects(row[3], space.scores[:, k], findings.names, findings.groups, findings.along, findings.along_name)
        row[3].set_ylabel("score (mm)")
    return figure
