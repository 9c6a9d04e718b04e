"""A batch's subjects gathered into features, and tested or classified."""

from typing import TYPE_CHECKING

from brainform.shared import on_demand

if TYPE_CHECKING:
    from brainform.cohort.comparison._classification import ClassifyOptions, write_classification
    from brainform.cohort.comparison._comparison import CompareOptions, Sources, write_comparison
    from brainform.cohort.comparison._template import TemplateOptions, write_template
else:
    __getattr__, __dir__ = on_demand(globals())
