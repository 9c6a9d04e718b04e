"""BOLD runs, with their timing, confounds and maps."""
