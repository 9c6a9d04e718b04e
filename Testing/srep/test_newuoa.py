import nlopt
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import rosen

from brainform._kernels import srep as kernels


def arrowhead(x):
    return np.sum((x[:-1] ** 2 + x[-1] ** 2) ** 2 - 4 * x[:-1] + 3)


def chained_rosenbrock(x):
    return np.sum(4 * (x[:-1] - x[1:] ** 2) ** 2 + (1 - x[1:]) ** 2)


def variable_dimension(x):
    total = np.arange(1, len(x) + 1) @ (x - 1)
    return np.sum((x - 1) ** 2) + total**2 + total**4


def chebyquad(x):
    means = np.polynomial.chebyshev.chebvander(2 * x - 1, len(x)).mean(axis=0)[1:]
    return np.sum((means + [0 if k % 2 else 1 / (k * k - 1) for k in range(1, len(x) + 1)]) ** 2)


PROBLEMS = {
    "rosenbrock": (rosen, np.array([-1.2, 1.0]), 0.5),
    "arrowhead": (arrowhead, np.ones(20), 0.5),
    "chained rosenbrock": (chained_rosenbrock, -np.ones(20), 0.5),
    "variable dimension": (variable_dimension, 1 - np.arange(1, 11) / 10, 0.05),
    "chebyquad": (chebyquad, np.arange(1, 9) / 9, 0.2 / 9),
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_standard_problems_against_nlopt(name):
    f, start, radius = PROBLEMS[name]
    peer = nlopt.opt(nlopt.LN_NEWUOA, len(start))
    peer.set_min_objective(lambda x, _: float(f(x)))
    peer.set_initial_step(radius)
    peer.set_xtol_rel(1e-7 / radius)
    expected = peer.optimize(start)
    x, value, evaluations = kernels.newuoa(f, start, radius, 1e-7, 50_000)
    np.testing.assert_allclose(x, expected, atol=1e-4)
    assert value == f(x) == pytest.approx(peer.last_optimum_value(), abs=1e-9)
    assert evaluations < 1.5 * peer.get_numevals()


@given(st.integers(0, 10_000), st.integers(1, 8))
def test_the_minimum_of_any_convex_quadratic(seed, size):
    rng = np.random.default_rng(seed)
    matrix, centre = rng.normal(size=(size + 3, size)), rng.normal(size=size)
    x = kernels.newuoa(lambda x: np.sum((matrix @ (x - centre)) ** 2), np.zeros(size), 1.0, 1e-8, 5000)[0]
    np.testing.assert_allclose(x, centre, atol=1e-5)


def test_the_budget_holds_and_the_best_point_is_returned():
    seen = []
    _, value, evaluations = kernels.newuoa(lambda x: seen.append(rosen(x)) or seen[-1], np.zeros(4), 0.5, 1e-9, 30)
    assert (evaluations, len(seen), value) == (30, 30, min(seen))


def test_a_constant_function_ends_where_it_began():
    x, _, evaluations = kernels.newuoa(lambda x: 1.0, np.ones(3), 0.5, 1e-6, 1000)
    assert (x == 1).all() and evaluations < 200


def test_a_value_that_is_not_finite_is_refused():
    with pytest.raises(ValueError, match="finite"):
        kernels.newuoa(lambda x: np.nan, np.ones(2), 0.5, 1e-6, 100)
