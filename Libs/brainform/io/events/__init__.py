"""The events of an experiment."""
