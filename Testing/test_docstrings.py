"""Every public name is documented in numpydoc's form, and its examples run."""

import doctest
import inspect

import pytest

from docstrings import faults_of, public_objects
from released.interface import PACKAGES

PUBLIC = public_objects(PACKAGES)


def test_every_parameter_field_and_result_is_documented():
    assert len(PUBLIC) > 150
    assert {name: faults for name, thing in PUBLIC.items() if (faults := list(faults_of(thing)))} == {}


def test_an_undocumented_parameter_would_be_found():
    def area(width: float, height: float) -> float:
        """Multiply.

        Parameters
        ----------
        width : float
            Not the height.
        """

    assert list(faults_of(area)) == ["height", "what it returns"]


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name, thing in PUBLIC.items() if ">>>" in (thing.__doc__ or "")])
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.cleandoc(PUBLIC[name].__doc__), {}, name, None, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(example)
    assert attempted and not failed
