"""Surfaces, their maps and patches, and curves."""
