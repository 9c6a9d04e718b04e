"""Error rates on simulated null cohorts, as percentages at a nominal 5.

python Testing/benchmarks/stats_calibration.py [COHORTS] [DESIGN ...] [--fits BATCH] [--permutations N]

Each cohort has effects of everything but what is tested. With --fits, the errors are the spoke lengths of whole
subjects, drawn from a batch of srep-fit.
"""

import argparse
import sys
from pathlib import Path

import numpy as np

from brainform import io, stats

sys.path.insert(0, str(Path(__file__).parents[1]))
from stats.nulls import COHORTS, DESIGNS, auc_misses, error_rates, overall_error_rates


def residuals_of(batch):
    fits = [io.read_srep(path) for path in sorted(batch.glob("*/fit.srep.json"))]
    lengths = np.array([np.linalg.norm(fit.spokes, axis=-1).ravel() for fit in fits])
    return (lengths - lengths.mean(axis=0)) / lengths.std(axis=0)


def main(cohorts, names, fits, permutations):
    residuals = residuals_of(fits) if fits else None
    print("| Design | p | p_fwe | p_fdr | p_tfce | Pairs, p_fwe |\n|---|--:|--:|--:|--:|--:|")
    for name in names or (COHORTS if fits else COHORTS | DESIGNS):
        rates = error_rates(name, cohorts, permutations, residuals)
        print(f"| {name} | {' | '.join('' if np.isnan(x) else f'{100 * x:.1f}' for x in rates)} |", flush=True)
    if names:
        return
    for terms in ({"groups": np.arange(36) % 2}, {"slope": np.arange(36)}, {"case": 0}):
        anywhere, overall = 100 * overall_error_rates(cohorts, permutations, residuals, **terms)
        print(f"Four families, {next(iter(terms))}: any family {anywhere:.1f}, overall_p {overall:.1f}", flush=True)
    for shift in () if fits else (0.0, 1.0, 2.0):
        misses = [f"{100 * auc_misses(cohorts, effect, shift):.1f}" for effect in (0.0, 1.0)]
        print(f"AUC's interval, with covariates {shift:g} SD apart: misses {' and '.join(misses)}", flush=True)
    for method in () if fits else ("dwd", "ridge"):
        classified(cohorts // 2, method)


def classified(cohorts, method):
    """Of 15 and 25 subjects with 50 features that mean nothing."""
    result = []
    for seed in range(cohorts):
        options = stats.ClassifierOptions(permutations=99, seed=seed, method=method, folds=5)
        each = stats.classify(np.random.default_rng(seed).normal(size=(40, 50)), np.arange(40) < 15, None, options)
        result.append(
            [each.roc.auc, 100 * (each.p <= 0.05), 100 * (not each.roc.interval[0] <= 0.5 <= each.roc.interval[1])]
        )
    print("classify, {}: mean AUC {:.3f}, p {:.1f}, misses {:.1f}".format(method, *np.mean(result, axis=0)), flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cohorts", nargs="?", type=int, default=1000)
    parser.add_argument("names", nargs="*", metavar="design")
    parser.add_argument("--fits", type=Path)
    parser.add_argument("--permutations", type=int, default=999)
    main(**vars(parser.parse_args()))
