"""Hemodynamic territories and their response functions (HRFs), from task fMRI."""

from brainform.utils.lazy import lazy_exports

__getattr__, __dir__ = lazy_exports(__name__, __file__)
