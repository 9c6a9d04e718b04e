"""The files that belong together: a subject's, and an input's companions."""
