"""The files that belong together: a subject's, and an input's companions."""

from brainform.io.subjects._companions import companions, possible_companions
from brainform.io.subjects._folder import HEMISPHERES, HemisphereFiles, find_hemispheres, subject_files
