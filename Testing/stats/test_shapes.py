"""Nested spheres, and the statistics of s-reps."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from brainform import BrainFormWarning, InputError, stats
from brainform.srep import SRep, ellipsoid_srep
from brainform.srep.correspondence import relabellings
from brainform.srep.representation import moved
from brainform.stats.nested_spheres import nested_spheres
from morph_shapes import rotation

seeds = st.integers(0, 2**32)


@given(seeds, st.sampled_from([2, 5, 14, 45]), st.sampled_from([2, 3, 4, 8, 43]), st.sampled_from([1e-4, 0.1, 3]))
def test_scores_lead_back_to_the_points(seed, count, dimensions, spread):
    points = np.random.default_rng(seed).normal(np.eye(dimensions)[0], spread, (count, dimensions))
    result = nested_spheres(points, small=dimensions < 10)
    assert np.allclose(result.points(result.scores), points / np.linalg.norm(points, axis=1, keepdims=True), atol=1e-7)


@given(seeds)
def test_an_arc_of_a_small_circle_is_one_component(seed):
    rng, turn = np.random.default_rng(seed), rotation(seed)
    along, polar = np.linspace(-1.5, 1.5, 60), 0.6 + rng.normal(0, 0.005, 60)
    points = np.column_stack([np.sin(polar) * np.cos(along), np.sin(polar) * np.sin(along), np.cos(polar)]) @ turn
    result = nested_spheres(points)
    assert result.radii == pytest.approx([0.6], abs=0.01)
    assert np.abs(result.scores[:, 0]) == pytest.approx(np.sin(0.6) * np.abs(along), abs=0.02)
    assert result.mean == pytest.approx([np.sin(0.6), 0, np.cos(0.6)] @ turn, abs=0.01)
    assert nested_spheres(points, small=False).scores[:, 1].std() > 10 * result.scores[:, 1].std()


def test_a_tight_cloud_gives_its_principal_components_and_no_tiny_circle():
    rng = np.random.default_rng(0)
    flat = rng.normal(size=(80, 4)) * [0.02, 0.01, 0.005, 0.002]
    result = nested_spheres(np.column_stack([flat, np.ones(80)]), small=False)
    assert result.scores.std(axis=0) == pytest.approx(
        np.sqrt(np.linalg.eigvalsh(np.cov(flat.T, ddof=0)))[::-1], rel=0.01
    )
    radii = [nested_spheres(rng.normal([0, 0, 1], 0.05, (40, 3))).radii[0] for _ in range(100)]
    assert np.mean(np.array(radii) < 0.2) <= 0.02


@given(seeds)
def test_the_mean_on_a_circle_is_the_nearest_to_all(seed):
    points = np.random.default_rng(seed).normal(size=(7, 2))
    tried = np.angle((points @ [1, 1j])[:, None] * np.exp(-1j * np.linspace(0, 2 * np.pi, 2000)))
    assert (nested_spheres(points).scores ** 2).sum() <= (tried**2).sum(axis=0).min() + 1e-9


def template(lines=12, steps=2):
    """An ellipsoid, bent and tapered until it has no symmetry."""

    def bend(points):
        x, y, z = np.moveaxis(points, -1, 0)
        return np.stack([x, y * (1 + x / 40) + x**2 / 50, z + x**2 / 90 + x * y / 50], axis=-1)

    return moved(ellipsoid_srep((20, 9, 5), lines, steps), bend)


def scattered(srep, seed):
    """Turned, moved and renumbered."""
    return moved(relabellings(srep, True)[seed % 4], lambda points: points @ rotation(seed) + seed)


def population(base, count, seed):
    rng = np.random.default_rng(seed)
    return [
        SRep(*(array + rng.normal(0, 0.15, array.shape) for array in (base.bases, base.spokes))) for _ in range(count)
    ]


def test_alignment_undoes_pose_numbering_and_on_request_size():
    base = template()
    copies = [base, *(scattered(base, seed) for seed in range(4))]
    assert all(np.allclose(each.tips, base.tips) for each in stats.align_sreps(copies))
    pair = [base, scattered(moved(base, lambda points: 4 * points), 1)]
    assert np.allclose(stats.align_sreps(pair)[1].spokes, 4 * base.spokes)
    assert all(np.allclose(each.spokes, 2 * base.spokes) for each in stats.align_sreps(pair, scale=True))
    with pytest.warns(BrainFormWarning, match="1 of 6 s-reps look like mirror images"):
        stats.align_sreps([*copies, base.mirrored()])
    with pytest.raises(InputError, match="8 lines by 1 steps, 12 lines by 2 steps"):
        stats.align_sreps([base, template(8, 1)])


def test_one_way_of_varying_is_one_mode_about_the_geometric_mean():
    base, logs = template(), np.linspace(-0.3, 0.3, 11)
    space = stats.shape_space([SRep(base.bases, base.spokes * np.exp(log)) for log in logs])
    assert np.allclose([space.mean.bases, space.mean.spokes], [base.bases, base.spokes])
    assert space.explained[0] == pytest.approx(1)
    assert space.scores[:, 0] == pytest.approx(logs * np.linalg.norm(base.spokes))


def test_a_subjects_scores_rebuild_its_srep():
    aligned = stats.align_sreps(population(template(8, 1), 12, 0))
    space = stats.shape_space(aligned)
    rebuilt = space.srep(space.scores[3])
    assert np.allclose(rebuilt.spokes, aligned[3].spokes, atol=0.02)
    assert np.allclose(
        rebuilt.bases - rebuilt.bases.mean((0, 1)), aligned[3].bases - aligned[3].bases.mean((0, 1)), atol=0.02
    )


@pytest.mark.slow
@pytest.mark.parametrize("grid", [(4, 1), (12, 2), (30, 5)])
def test_each_kind_of_change_is_found_at_its_own_spoke_on_any_grid(grid):
    groups, sreps = np.arange(30) % 2, []
    for k, each in enumerate(population(template(*grid), 30, 1)):
        bases, spokes = each.bases.copy(), each.spokes.copy()
        if groups[k]:
            spokes[1, 1] *= 1 - 0.8 / np.linalg.norm(spokes[1, 1])
            spokes[2, 0] = spokes[2, 0] @ [[0.96, 0, 0.28], [0, 1, 0], [-0.28, 0, 0.96]]
            bases[3, -2, 1] += 0.8
        sreps.append(scattered(SRep(bases, spokes), k) if k else each)
    result = stats.compare_sreps(stats.align_sreps(sreps), groups, None, stats.PermutationOptions(permutations=499))
    columns = 2 * grid[1] + 3
    where = {
        name: np.argwhere(getattr(result, name).p_fwe.reshape(-1, columns) <= 0.01).tolist()
        for name in (each.name for each in dataclasses.fields(result))
        if name != "global_p"
    }
    assert where == {
        "length": [[1, 1]],
        "thickness": [[1, 1], [1, columns - 2]],
        "direction": [[2, 0]],
        "position": [[3, columns - 2]],
    }
    assert result.length.difference[columns + 1] == pytest.approx(-0.8, abs=0.2)
    assert result.global_p <= 0.01


@pytest.mark.slow
def test_the_global_test_is_nominal_and_finds_what_no_one_spoke_shows():
    sreps, rng = population(template(8, 2), 24, 2), np.random.default_rng(0)
    aligned = stats.align_sreps(sreps)
    p = [
        stats.compare_sreps(
            aligned, rng.permutation(24) % 2, None, stats.PermutationOptions(permutations=39, seed=k)
        ).global_p
        for k in range(200)
    ]
    assert 0.05 < np.mean(np.array(p) <= 0.1) < 0.15
    nudge = rng.normal(0, 0.06, (2, *sreps[0].bases.shape))
    nudged = [SRep(*([each.bases, each.spokes] + k % 2 * nudge)) for k, each in enumerate(sreps)]
    assert (
        stats.compare_sreps(
            stats.align_sreps(nudged), np.arange(24) % 2, None, stats.PermutationOptions(permutations=499)
        ).global_p
        < 0.02
    )
