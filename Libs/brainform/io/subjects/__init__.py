"""The files that belong together: a subject's, and an input's companions."""

from typing import TYPE_CHECKING

from brainform.shared import on_demand

if TYPE_CHECKING:
    from brainform.io.subjects._companions import companions, possible_companions
    from brainform.io.subjects._folder import all_files, find_any, find_hemispheres, subject_files
    from brainform.io.subjects._hemisphere_files import HEMISPHERES, HemisphereFiles
    from brainform.io.subjects._template import DEFAULT_ATLAS, TEMPLATE_FORMAT, TEMPLATE_HELP, TEMPLATE_RECORD
    from brainform.io.subjects._template import cortex_in, default_template, find_template, read_template
else:
    __getattr__, __dir__ = on_demand(globals())
