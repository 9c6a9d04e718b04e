"""The events of an experiment."""

from brainform.io.events._events import EventOptions, read_events
