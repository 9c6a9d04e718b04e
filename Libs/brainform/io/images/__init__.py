"""Volumes and segmentations."""
