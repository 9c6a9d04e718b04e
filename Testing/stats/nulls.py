"""Simulated cohorts in which what is tested has no effect."""

import numpy as np
from scipy.special import ndtr

from brainform import stats
from brainform.stats.effects import correct_together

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


def sites(rng, errors, count, role):
    """Sites differ in their level, their spread and their share of patients."""
    site = np.arange(60 if count < 12 else 120) % count
    patients = rng.random(len(site)) < np.linspace(0.25, 0.75, count)[site]
    values = errors(len(site)) * np.linspace(1.6, 0.8, count)[site, None] + 2 * errors(count)[site]
    return values, {"groups": patients, role: np.eye(count)[site] if role == "covariates" else site}


def growing_errors(rng, errors, scores):
    age = rng.normal(size=len(scores))
    return errors(len(scores)) * (1 + scores[:, None] / 2) + age[:, None], {"slope": scores, "covariates": age}


def relatives(rng, errors, role, changing):
    """30 people or families have 1 to 4 rows. In a share of them, each row is a patient's by its own chance."""
    unit = np.repeat(np.arange(30), rng.integers(1, 5, 30))
    patients = np.where(rng.random(30)[unit] < changing, rng.random(len(unit)) < 0.5, unit % 5 < 2)
    age = rng.normal(size=30)[unit] + rng.normal(0, 0.3, len(unit))
    values = 1.5 * errors(30)[unit] + errors(len(unit)) + age[:, None]
    return values, {"groups": patients, role: unit, "covariates": age}


def ageing(rng, errors):
    """Age differs mostly between people, who have trends of their own."""
    person = np.repeat(np.arange(30), rng.integers(1, 5, 30))
    years = np.arange(len(person)) - person.searchsorted(person)
    values = 2 * errors(30)[person] + errors(len(person)) + errors(30)[person] * years[:, None] / 3
    return values, {"slope": rng.uniform(60, 80, 30)[person] + years, "within": person}


def twins_with_visits(rng, errors):
    person = np.arange(120) // 2
    values = errors(30)[person // 2] + errors(60)[person] + errors(120)
    return values, {"groups": rng.permutation(60)[person] < 25, "within": person, "blocks": person // 2}


def with_gaps(rng, errors, terms):
    """Half of the features lack up to a third of the subjects, and the first 16 are the likelier to be missing."""
    values = errors(40)
    chances = np.outer(np.where(np.arange(40) < 16, 1.0, 0.5), rng.uniform(-0.5, 0.5, MASK.size))
    return np.where(rng.random(values.shape) < chances, np.nan, values), {**terms, "covariates": rng.normal(size=40)}


# These take their errors from a function, so that they can be those of real fits.
COHORTS = {
    "Three sites as a covariate": lambda rng, errors: sites(rng, errors, 3, "covariates"),
    "Four sites as blocks": lambda rng, errors: sites(rng, errors, 4, "blocks"),
    "15 sites as blocks": lambda rng, errors: sites(rng, errors, 15, "blocks"),
    "Errors grow with an even score": lambda rng, errors: growing_errors(rng, errors, rng.uniform(0, 10, 40)),
    "Errors grow with a skewed score": lambda rng, errors: growing_errors(rng, errors, rng.exponential(1, 40)),
    "Uneven visits": lambda rng, errors: relatives(rng, errors, "within", 0),
    "Uneven visits, converters": lambda rng, errors: relatives(rng, errors, "within", 0.2),
    "Age within and between people": ageing,
    "Siblings, mostly concordant": lambda rng, errors: relatives(rng, errors, "blocks", 0.2),
    "Siblings, often discordant": lambda rng, errors: relatives(rng, errors, "blocks", 1),
    "Twins with visits": twins_with_visits,
    "Gaps, two groups": lambda rng, errors: with_gaps(rng, errors, {"groups": np.arange(40) < 16}),
    "Gaps, slope": lambda rng, errors: with_gaps(rng, errors, {"slope": rng.normal(size=40)}),
    "Eight groups": lambda rng, errors: (errors(64), {"groups": np.arange(64) % 8}),
    "One case, 30 controls": lambda rng, errors: (errors(31), {"case": 0, "covariates": rng.normal(size=31)}),
    "One case, 12 controls": lambda rng, errors: (errors(13), {"case": 0}),
}


def errors_from(rng, residuals):
    """A function that draws subjects' errors: normal ones, or whole rows of standardised residuals."""
    if residuals is None:
        return lambda count: rng.normal(size=(count, MASK.size))
    chosen = residuals[:, rng.choice(residuals.shape[1], MASK.size, replace=False)]
    return lambda count: chosen[rng.choice(len(chosen), count, replace=count > len(chosen))]


def error_rates(design, cohorts, permutations, residuals=None):
    """The share of features with p at most 0.05; and of cohorts with any such p_fwe, p_fdr, p_tfce or pair."""
    result = []
    for seed in range(cohorts):
        rng = np.random.default_rng([seed, *design.encode()])
        values, terms = DESIGNS[design](rng) if design in DESIGNS else COHORTS[design](rng, errors_from(rng, residuals))
        options = stats.PermutationOptions(permutations=permutations, seed=seed)
        test = stats.permutation_test(values, stats.linear_model(len(values), **terms), options, on=MASK)
        pairs = min(each.p_fwe.min() for each in test.pairs.values()) <= 0.05 if test.pairs else np.nan
        families = [np.nanmin(p) <= 0.05 + 1e-12 for p in (test.p_fwe, test.p_fdr, test.p_tfce)]
        result.append([(test.p[np.isfinite(test.p)] <= 0.05).mean(), *families, pairs])
    return np.mean(result, axis=0)


def overall_error_rates(cohorts, permutations, residuals=None, **terms):
    """The share of cohorts of 36 in which any of four related families shows something; and with overall_p at 0.05."""
    result = []
    for seed in range(cohorts):
        values = errors_from(np.random.default_rng(seed), residuals)(36)
        model, options = stats.linear_model(36, **terms), stats.PermutationOptions(permutations=permutations, seed=seed)
        families = (values[:, :3], None), (values[:, 3:20], None), (values[:, 20:], np.ones(30, bool)), (values, MASK)
        tests = [stats.permutation_test(own, model, options, on=mask) for own, mask in families]
        least = min(np.nanmin([test.p_fwe, test.p_tfce]) for test in tests)
        result.append([least <= 0.05, correct_together(tests) <= 0.05])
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
