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
from brainform.stats.design import DesignMatrices
from brainform.stats.model import Model, design_for, subject_count
from brainform.stats.statistic import Block
from brainform.utils.arrays import Bools, Floats, Ints
from brainform.utils.options import Options, option
from brainform.utils.parallel import parallel_map

_BATCH = 1 << 23  # numbers in memory at a time


@dataclass(frozen=True)
class PermutationOptions(Options):
    """The options of a permutation test."""

    permutations: int = option(
        4999, "the number of permutations; the smallest possible p is 1 / (permutations + 1)", low=19, high=1_000_000
    )
    seed: int = option(0, "the seed of the permutations; the same seed gives the same p-values", low=0)


@dataclass(frozen=True, eq=False)
class Significance:
    """Two-sided p-values, which are NaN where a feature does not vary or too few subjects have it.

    Attributes
    ----------
    p : ndarray, shape (n_features,)
        The p-value, uncorrected.
    p_fwe : ndarray, shape (n_features,)
        The p-value corrected for the family-wise error.
    """

    p: Floats
    p_fwe: Floats


@dataclass(frozen=True, eq=False)
class PermutationResult(Significance):
    """All that permuting gives for each feature."""

    p_fdr: Floats  # Benjamini and Hochberg's, over the whole family
    p_tfce: Floats  # family-wise, after cluster enhancement; NaN without it
    statistic: Floats  # the t or F that was ranked


@dataclass(frozen=True, eq=False)
class FeatureSet:
    """One array of features in a family that is corrected together."""

    values: Floats  # (subjects, features, dimensions)
    model: Model
    graph: Graph | None = None  # for cluster enhancement
    gaps: bool = False  # a feature is tested on all subjects if half have it, with no residual for the rest

    def patterns(self) -> Iterator[tuple[Ints, DesignMatrices]]:
        """Yield each set of features that the same subjects have, with the design for those subjects."""
        known: Bools = np.asarray(np.isfinite(self.values).all(axis=2))
        if self.gaps:
            known = np.broadcast_to(known.sum(axis=0) >= max(len(known) / 2, 3), known.shape)
        sets: dict[bytes, list[int]] = {}
        for column, packed in enumerate(np.packbits(known, axis=0).T):
            sets.setdefault(packed.tobytes(), []).append(column)
        for columns in sets.values():
            design = design_for(self.model, known[:, columns[0]])
            if design is not None and design.dof >= self.values.shape[2]:
                yield np.array(columns), design


def permute(family: Sequence[FeatureSet], options: PermutationOptions) -> tuple[list[PermutationResult], float]:
    """Return each member's p-values, and the p-value of any effect at all in the family."""
    family_blocks = [_varying_blocks(member) for member in family]
    all_blocks = [block for blocks in family_blocks for block in blocks]
    results = [PermutationResult(*np.full((5, member.values.shape[1]), np.nan)) for member in family]
    if not all_blocks:
        return results, np.nan
    count, subjects = options.permutations + 1, subject_count(family[0].model)
    sizes = [block.size for block in all_blocks] + [4 * member.values.shape[1] for member in family if member.graph]
    step = max(_BATCH // max(subjects, *sizes), 8)
    # The null distributions, with an entry for each permutation:
    min_p, total_explained, max_tfce = np.ones(count), np.zeros(count), np.zeros(count)
    exceedances = {block: np.zeros(len(block.columns), int) for block in all_blocks}
    lock = threading.Lock()

    def run_batch(start: int) -> None:
        batch = slice(start, start + step)
        bits = np.random.PCG64(options.seed).advance(start * subjects)
        keys = np.random.Generator(bits).random((min(step, count - start), subjects))
        for member, blocks, result in zip(family, family_blocks, results):
            heights = np.zeros((len(keys), member.values.shape[1] if member.graph else 0))
            for block in blocks:
                statistics = block.statistics(keys)
                if start == 0:  # the data as they are count as the first permutation
                    for permuted, observed in zip(statistics, block.observed):
                        permuted[0] = observed[0]
                threshold = block.tie_threshold(block.ranked(block.observed))
                as_high = np.count_nonzero(block.ranked(statistics) >= threshold, axis=0)
                with lock:
                    exceedances[block] += as_high
                min_p[batch] = np.minimum(min_p[batch], block.parametric_p(statistics.scores.max(axis=1)))
                total_explained[batch] += block.explained(statistics.scores).sum(axis=1) / block.dimensions
                if member.graph:
                    heights[:, block.columns] = block.heights(statistics)
            if member.graph:
                enhanced = member.graph.enhanced(heights)
                max_tfce[batch] = np.maximum(max_tfce[batch], enhanced.max(axis=1))
                if start == 0:  # these become p-values below
                    result.p_tfce[:] = enhanced[0]

    parallel_map("Permuting", [partial(run_batch, start) for start in range(0, count, step)])
    sorted_p, sorted_tfce = np.sort(min_p), np.sort(max_tfce)
    for blocks, result in zip(family_blocks, results):
        for block in blocks:
            scores, signs, ratios = (values[0] for values in block.observed)
            result.p[block.columns] = p = exceedances[block] / count
            extremes = sorted_p.searchsorted(block.parametric_p(block.tie_threshold(scores).clip(0)), "right")
            result.p_fwe[block.columns] = np.maximum(extremes / count, p)
            result.statistic[block.columns] = np.copysign(np.sqrt(ratios), signs) if block.effect_dof == 1 else ratios
        result.p_tfce[np.isnan(result.p)] = np.nan
        known = np.isfinite(result.p_tfce)
        result.p_tfce[known] = (count - sorted_tfce.searchsorted(result.p_tfce[known] * (1 - 1e-6))) / count
    p_fdr = _benjamini_hochberg(np.concatenate([result.p for result in results]))
    for result, part in zip(results, np.split(p_fdr, np.cumsum([len(result.p) for result in results]))):
        result.p_fdr[:] = part
    return results, _global_p(min_p, total_explained)


def _varying_blocks(member: FeatureSet) -> list[Block]:
    blocks = [Block(member.values, columns, design) for columns, design in member.patterns()]
    return [block for block in blocks if len(block.columns)]


def _benjamini_hochberg(p: Floats) -> Floats:
    order, adjusted = np.argsort(p)[: np.isfinite(p).sum()], np.full(len(p), np.nan)
    adjusted[order] = np.minimum.accumulate((p[order] * len(order) / np.arange(1, len(order) + 1))[::-1])[::-1]
    return adjusted


def _global_p(min_p: Floats, total_explained: Floats) -> float:
    """Test the better of two ranks: of the smallest p, which finds a focal effect, and of the total, a diffuse one."""
    ranks = [np.sort(x).searchsorted(x + 1e-7 * np.abs(x), "right") for x in (min_p, -total_explained)]
    better = np.minimum(*ranks)
    return float((better <= better[0]).mean())
