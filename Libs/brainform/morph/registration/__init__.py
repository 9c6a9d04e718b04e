"""Aligning spheres by their folds."""
