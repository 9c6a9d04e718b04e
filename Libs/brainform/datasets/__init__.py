"""Simulated runs and phantoms."""
