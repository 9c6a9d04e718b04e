"""Packages import their names only when asked, so a wrong name would otherwise show late."""

import importlib
from pathlib import Path

import pytest

import brainform

ROOT = Path(brainform.__file__).parent
PACKAGES = [
    ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(ROOT.rglob("*.py"))
    if "on_demand(globals())" in path.read_text(encoding="utf-8")
]


@pytest.mark.parametrize("name", PACKAGES)
def test_every_name_is_found_and_no_other(name):
    package = importlib.import_module(name)
    assert set(getattr(package, "__all__", ())) <= set(dir(package))
    assert [each for each in dir(package) if not hasattr(package, each)] == []
    assert not hasattr(package, "absent")
