"""Checking diagnostics by their codes."""

import re
from contextlib import contextmanager

from brainform import collect_diagnostics


@contextmanager
def noted(code, match=""):
    """The block must give a note of this code. As everywhere in the tests, a warning from it is an error."""
    with collect_diagnostics(forward=True) as found:
        yield
    assert [each for each in found if (each.code, each.severity) == (code, "note") and re.search(match, each.message)]


def by_code(summary):
    """A summary's diagnostics: the items of each code."""
    found = {}
    for each in summary["diagnostics"]:
        found.setdefault(each["code"], []).extend(each["items"])
    return found
