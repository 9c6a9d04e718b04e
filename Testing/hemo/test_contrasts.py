"""The contrast grammar agrees with Python's own arithmetic."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from brainform import InputError
from brainform.hemo.glm.contrasts import parse_contrasts

# Each condition, as a contrast spells it, and as Python can.
CONDITIONS = ["a", "ab", "left_hand", "2back", "go-stop", "x, y"]
SPELLINGS = ["a", "ab", "[left_hand]", "2back", "[go-stop]", "[x, y]"]
TERM = st.tuples(
    st.sampled_from("+-"), st.sampled_from(["", "2*", "0.5*", ".25 * ", "10.*"]), st.integers(0, len(CONDITIONS) - 1)
)


@pytest.mark.slow
@settings(derandomize=True, max_examples=100, deadline=None)
@given(
    rows=st.lists(st.lists(TERM, min_size=1, max_size=5), min_size=1, max_size=3),
    space=st.sampled_from(["", " "]),
    separator=st.sampled_from("|;,"),
    name=st.sampled_from(["", "mine"]),
)
def test_weights_are_those_that_python_computes(rows, space, separator, name):
    def written(row, names):
        return space.join(f"{sign}{space}{factor}{names[k]}" for sign, factor, k in row).removeprefix("+")

    units = {f"c{k}": unit for k, unit in enumerate(np.eye(len(CONDITIONS)))}
    expected = np.array([eval(written(row, list(units)), dict(units)) for row in rows])
    formula = f"{space}{separator}{space}".join(written(row, SPELLINGS) for row in rows)
    text = f"{name}{space}={space}{formula}" if name else formula
    if expected.any(axis=1).all():
        ((key, weights),) = parse_contrasts([text], CONDITIONS).items()
        assert key == (name or formula.strip()) and np.array_equal(weights, expected)
    else:
        with pytest.raises(InputError, match="adds up to nothing"):
            parse_contrasts([text], CONDITIONS)


@pytest.mark.parametrize(
    ("names", "text", "readings"),
    [
        (["go", "stop", "go-stop"], "d=go-stop", "[go-stop] or [go] - [stop]"),
        (["x", "2*x"], "d=2*x", "[2*x] or 2*[x]"),
        (["a", "b", "a,b"], "d=a,b", "[a,b] or [a] | [b]"),
    ],
)
def test_an_ambiguous_contrast_is_refused_with_both_readings(names, text, readings):
    with pytest.raises(InputError) as refusal:
        parse_contrasts([text], names)
    assert readings in str(refusal.value)


def test_a_contrast_may_name_a_condition_that_was_left_out_only_if_the_others_stand_for_it():
    left_out = {"rest": {"a": -1.0, "b": -1.0}, "late": {}}
    assert parse_contrasts(["a-rest"], ["a", "b"], left_out)["a-rest"].tolist() == [[1, 0]]
    with pytest.raises(InputError, match="needs the condition late"):
        parse_contrasts(["a-late"], ["a", "b"], left_out)
