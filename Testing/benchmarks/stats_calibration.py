"""Error rates on simulated null cohorts: python Testing/benchmarks/stats_calibration.py [COHORTS] [DESIGN ...].

Each cohort has effects of everything but what is tested. The rates are percentages, at a nominal 5.
"""

import sys
from pathlib import Path

import numpy as np

from brainform import stats

sys.path.insert(0, str(Path(__file__).parents[1]))
from stats.nulls import DESIGNS, auc_misses, error_rates


def main(cohorts, names):
    print("| Design | p | p_fwe | p_fdr | p_tfce | Pairs, p_fwe |\n|---|--:|--:|--:|--:|--:|")
    for name in names or DESIGNS:
        rates = error_rates(name, cohorts, 999)
        print(f"| {name} | {' | '.join('' if np.isnan(x) else f'{100 * x:.1f}' for x in rates)} |", flush=True)
    for shift in () if names else (0.0, 1.0, 2.0):
        misses = [f"{100 * auc_misses(cohorts, effect, shift):.1f}" for effect in (0.0, 1.0)]
        print(f"AUC's interval, with covariates {shift:g} SD apart: misses {' and '.join(misses)}", flush=True)
    for method in () if names else ("dwd", "ridge"):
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
    main(int(sys.argv[1]) if sys.argv[1:] else 1000, sys.argv[2:])
