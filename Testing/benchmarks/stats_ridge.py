"""classify's ridge against scikit-learn's, over many cohorts: python Testing/benchmarks/stats_ridge.py [COHORTS].

One cohort's AUC has a standard deviation of about 0.1, so only the mean difference on the same cohorts tells.
"""

import sys

import numpy as np
from scipy.ndimage import gaussian_filter1d
from sklearn.linear_model import RidgeClassifierCV
from sklearn.model_selection import cross_val_score

from brainform import stats

# The subjects, the features, and the effect on a twentieth of those, in standard deviations.
PROBLEMS = ((40, 2000, 0.0), (40, 2000, 0.8), (40, 2000, 1.3), (100, 200, 0.2), (200, 40, 0.1))


def aucs(seed, subjects, features, effect):
    rng = np.random.default_rng(seed)
    groups = rng.permutation(subjects) < 0.4 * subjects
    values = gaussian_filter1d(rng.normal(size=(subjects, features)), 3, mode="wrap")
    values /= values.std()
    values[groups, : features // 20] += effect
    ours = stats.classify(values, groups, options=stats.ClassifierOptions(method="ridge", permutations=19, seed=seed))
    return ours.roc.auc, cross_val_score(RidgeClassifierCV(), values, groups, cv=10, scoring="roc_auc").mean()


if __name__ == "__main__":
    cohorts = int(sys.argv[1]) if sys.argv[1:] else 100
    print("| Subjects | Features | Effect | Ours | scikit-learn | Difference (SE) |\n|--:|--:|--:|--:|--:|--:|")
    for problem in PROBLEMS:
        ours, theirs = np.transpose([aucs(seed, *problem) for seed in range(cohorts)])
        difference = f"{np.mean(ours - theirs):+.3f} ({np.std(ours - theirs) / cohorts**0.5:.3f})"
        print("", *problem, f"{ours.mean():.3f}", f"{theirs.mean():.3f}", difference, "", sep=" | ", flush=True)
