"""Packages import their names only when asked, so a wrong name would otherwise show late."""

import importlib
import inspect
import pkgutil

import pytest

from released.interface import PACKAGES


@pytest.mark.parametrize("name", PACKAGES)
def test_every_name_is_found_and_none_is_hidden_by_a_module(name):
    package = importlib.import_module(f"brainform{name}")
    assert set(package.__all__) <= set(dir(package))
    assert not [each for each in package.__all__ if inspect.ismodule(getattr(package, each))]
    assert not set(package.__all__) & {each.name for each in pkgutil.iter_modules(package.__path__)}
    assert not hasattr(package, "absent")
