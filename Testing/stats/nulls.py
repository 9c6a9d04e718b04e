"""Simulated cohorts in which what is tested has no effect."""

import numpy as np
from scipy.special import ndtr

from brainform import stats

MASK = np.ones((5, 5, 2), bool)  # 50 features, so that 1,000 permutations reach the least threshold of FDR


def independent(rng, sizes, spreads=None, covariates=False, skewed=False):
    groups = np.repeat(np.arange(len(sizes)), sizes)
    noise = (rng.exponential if skewed else rng.normal)(size=(len(groups), MASK.size))
    noise *= np.array(spreads or [1] * len(sizes))[groups, None]
    age = np.column_stack([rng.normal(0.7 * groups), rng.random(len(groups)) < 0.5])
    return noise + covariates * (age @ [2, 1])[:, None], {"groups": groups, "covariates": age if covariates else None}


def slope(rng, covariates=False):
    age = rng.normal(size=30)
    values = rng.normal(size=(30, MASK.size)) + covariates * 2 * age[:, None]
    return values, {"slope": age + rng.normal(size=30), "covariates": age if covariates else None}


def one_sample(rng, covariates=False):
    age = rng.normal(size=24)
    values = rng.normal(size=(24, MASK.size)) * rng.uniform(0.5, 2, (24, 1))
    return values + covariates * (age - age.mean())[:, None], {"covariates": age if covariates else None}


def visits(rng, people, count, tested, covariates=False, drift=0.0):
    """Each person has a level of their own and, with `drift`, a trend. A tenth of later visits are missed."""
    person, visit = np.indices((people, count)).reshape(2, -1)
    kept = (visit < 2) | (rng.random(len(visit)) > 0.1)
    person, visit = person[kept], visit[kept]
    level, trend = rng.normal(size=(2, people, MASK.size))[:, person]
    motion = rng.normal(0.5 * visit)
    values = rng.normal(size=level.shape) + 3 * level + drift * trend * visit[:, None] + covariates * motion[:, None]
    model = {
        "visit": {"groups": visit},
        "time": {"slope": visit},
        "group": {"groups": person % 3 == 0},
        "group by time": {"groups": person % 3 == 0, "interaction": visit},
    }[tested]
    values += ("group" in tested) * visit[:, None] * ("time" in tested)
    return values, {**model, "within": person, "covariates": motion if covariates else None}


def crossed(rng, spreads=None):
    values, model = independent(rng, (16, 30), spreads)
    age = rng.normal(model["groups"])
    return values + (age + model["groups"])[:, None], {**model, "interaction": age}


DESIGNS = {
    "Two groups of 15": lambda rng: independent(rng, (15, 15)),
    "The same, SDs 2 and 1": lambda rng: independent(rng, (15, 15), (2, 1)),
    "10 and 30, skewed": lambda rng: independent(rng, (10, 30), skewed=True),
    "10 and 30, SDs 2 and 1": lambda rng: independent(rng, (10, 30), (2, 1)),
    "10 and 30, SDs 1 and 2": lambda rng: independent(rng, (10, 30), (1, 2)),
    "10 and 30, SDs 2 and 1, covariates": lambda rng: independent(rng, (10, 30), (2, 1), True),
    "Four groups": lambda rng: independent(rng, (10, 12, 14, 20)),
    "Four groups, SDs 2 to 1, covariates": lambda rng: independent(rng, (10, 12, 14, 20), (2, 1.5, 1, 1), True),
    "Slope": slope,
    "Slope, covariate": lambda rng: slope(rng, True),
    "One sample": one_sample,
    "One sample, covariate": lambda rng: one_sample(rng, True),
    "Paired": lambda rng: visits(rng, 16, 2, "visit"),
    "Paired, covariate": lambda rng: visits(rng, 20, 2, "visit", True),
    "Four visits of 8 people": lambda rng: visits(rng, 8, 4, "visit"),
    "Three visits, own trends, covariate": lambda rng: visits(rng, 20, 3, "visit", True, 1),
    "Slope within people, own trends": lambda rng: visits(rng, 20, 4, "time", drift=1),
    "Groups of people with visits": lambda rng: visits(rng, 30, 3, "group", True),
    "Interaction": crossed,
    "Interaction, SDs 2 and 1": lambda rng: crossed(rng, (2, 1)),
    "Group by time, own trends": lambda rng: visits(rng, 30, 3, "group by time", drift=1),
}


def error_rates(design, cohorts, permutations):
    """The share of features with p at most 0.05; and of cohorts with any such p_fwe, p_fdr, p_tfce or pair."""
    result = []
    for seed in range(cohorts):
        values, terms = DESIGNS[design](np.random.default_rng([seed, *design.encode()]))
        options = stats.PermutationOptions(permutations=permutations, seed=seed)
        test = stats.permutation_test(values, stats.linear_model(len(values), **terms), options, on=MASK)
        pairs = min(each.p_fwe.min() for each in test.pairs.values()) <= 0.05 if test.pairs else np.nan
        result.append(
            [(test.p <= 0.05).mean(), *(x.min() <= 0.05 + 1e-12 for x in (test.p_fwe, test.p_fdr, test.p_tfce)), pairs]
        )
    return np.mean(result, axis=0)


def auc_misses(cohorts, effect, shift):
    """How often the interval misses, for 20 and 20 subjects whose covariate differs by `shift` between the groups."""
    groups, misses = np.arange(40) % 2, 0
    for seed in range(cohorts):
        rng = np.random.default_rng(seed)
        age = rng.normal(shift * groups)
        low, high = stats.roc(rng.normal(effect * groups + age), groups, age).interval
        misses += not low <= ndtr(effect / 2**0.5) <= high
    return misses / cohorts
