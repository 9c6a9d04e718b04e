"""Permutation tests of a family of features, each of one or more dimensions.

Residuals of the covariates are rearranged (Freedman and Lane's scheme). The family-wise p-value compares each feature
with the most extreme of every rearrangement, after converting to parametric p so that all dimensions count alike.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from brainform.stats.clusters import Graph
from brainform.stats.design import Design
from brainform.stats.model import Model, design_for, subject_count
from brainform.stats.statistic import Block
from brainform.utils.arrays import Bools, Floats, Ints
from brainform.utils.options import Options, option
from brainform.utils.parallel import parallel_map

_BATCH = 1 << 23  # numbers in memory at a time


@dataclass(frozen=True)
class PermutationOptions(Options):
    """The same seed gives the same p-values."""

    permutations: int = option(4999, "how many shuffles; the least p is 1 over one more", low=19, high=1_000_000)
    seed: int = option(0, "of the shuffles", low=0)


@dataclass(frozen=True, eq=False)
class Significance:
    """Two-sided, for each feature. NaN where it does not vary, or too few subjects have it."""

    p: Floats
    p_fwe: Floats  # corrected for the whole family


@dataclass(frozen=True, eq=False)
class Tested(Significance):
    p_fdr: Floats  # Benjamini and Hochberg's, over the whole family
    p_tfce: Floats  # family-wise, after cluster enhancement; NaN without it
    statistic: Floats  # the t or F that was ranked


@dataclass(frozen=True, eq=False)
class Member:
    """One array of a family."""

    values: Floats  # (subjects, features, dimensions)
    model: Model
    graph: Graph | None = None  # for cluster enhancement
    gaps: bool = False  # a feature is tested on all subjects if half have it, with no residual for the rest

    def patterns(self) -> Iterator[tuple[Ints, Design]]:
        """The features that the same subjects have, with those subjects' design."""
        known: Bools = np.asarray(np.isfinite(self.values).all(axis=2))
        if self.gaps:
            known = np.broadcast_to(known.sum(axis=0) >= max(len(known) / 2, 3), known.shape)
        sets: dict[bytes, list[int]] = {}
        for column, packed in enumerate(np.packbits(known, axis=0).T):
            sets.setdefault(packed.tobytes(), []).append(column)
        for columns in sets.values():
            design = design_for(self.model, known[:, columns[0]])
            if design is not None and design.freedom >= self.values.shape[2]:
                yield np.array(columns), design


def permute(family: Sequence[Member], options: PermutationOptions) -> tuple[list[Tested], float]:
    """For each member; and p for any difference at all."""
    made = [[Block(each.values, *pattern) for pattern in each.patterns()] for each in family]
    blocks = [[block for block in own if len(block.columns)] for own in made]
    results = [Tested(*np.full((5, each.values.shape[1]), np.nan)) for each in family]
    if not any(blocks):
        return results, np.nan
    count, subjects = options.permutations + 1, subject_count(family[0].model)
    least, total, highest = np.outer([1.0, 0, 0], np.ones(count))
    sizes = [block.size for own in blocks for block in own] + [4 * x.values.shape[1] for x in family if x.graph]
    step = max(_BATCH // max(subjects, *sizes), 8)
    reached, lock = {id(block): np.zeros(len(block.columns), int) for own in blocks for block in own}, threading.Lock()

    def shuffle(start: int) -> None:
        part, bits = slice(start, start + step), np.random.PCG64(options.seed).advance(start * subjects)
        keys = np.random.Generator(bits).random((min(step, count - start), subjects))
        for member, own, result in zip(family, blocks, results):
            heights = np.zeros((len(keys), member.values.shape[1] if member.graph else 0))
            for block in own:
                found = block.statistics(keys)
                for shuffled, given in zip(found, block.observed) if start == 0 else ():
                    shuffled[0] = given[0]  # the subjects as they are count as one shuffle
                as_high = np.count_nonzero(block.ranked(found) >= block.tied(block.ranked(block.observed)), axis=0)
                with lock:
                    reached[id(block)] += as_high
                least[part] = np.minimum(least[part], block.parametric_p(found.scores.max(axis=1)))
                total[part] += block.explained(found.scores).sum(axis=1) / block.dimensions
                if member.graph:
                    heights[:, block.columns] = block.heights(found)
            if member.graph:
                enhanced = member.graph.enhanced(heights)
                highest[part] = np.maximum(highest[part], enhanced.max(axis=1))
                if start == 0:
                    result.p_tfce[:] = enhanced[0]

    parallel_map("Permuting", [partial(shuffle, start) for start in range(0, count, step)])
    ordered, enhanced = np.sort(least), np.sort(highest)
    for own, result in zip(blocks, results):
        for block in own:
            scores, signs, ratios = (each[0] for each in block.observed)
            result.p[block.columns] = p = reached[id(block)] / count
            extremes = ordered.searchsorted(block.parametric_p(block.tied(scores).clip(0)), "right")
            result.p_fwe[block.columns] = np.maximum(extremes / count, p)
            result.statistic[block.columns] = np.copysign(np.sqrt(ratios), signs) if block.degrees == 1 else ratios
        result.p_tfce[np.isnan(result.p)] = np.nan
        known = np.isfinite(result.p_tfce)
        result.p_tfce[known] = (count - enhanced.searchsorted(result.p_tfce[known] * (1 - 1e-6))) / count
    adjusted = _false_discovery(np.concatenate([each.p for each in results]))
    for result, own_part in zip(results, np.split(adjusted, np.cumsum([len(each.p) for each in results]))):
        result.p_fdr[:] = own_part
    return results, _combined(least, total)


def _false_discovery(p: Floats) -> Floats:
    order, adjusted = np.argsort(p)[: np.isfinite(p).sum()], np.full(len(p), np.nan)
    adjusted[order] = np.minimum.accumulate((p[order] * len(order) / np.arange(1, len(order) + 1))[::-1])[::-1]
    return adjusted


def _combined(least: Floats, total: Floats) -> float:
    """The least p finds a focal difference and the total a diffuse one. Their better rank is itself tested."""
    ranks = [np.sort(x).searchsorted(x + 1e-7 * np.abs(x), "right") for x in (least, -total)]
    better = np.minimum(*ranks)
    return float((better <= better[0]).mean())
