"""A batch's subjects gathered into features, and their groups tested against each other."""

from brainform.cohort.comparison._comparison import CompareOptions, write_comparison
from brainform.cohort.comparison._template import TemplateOptions, write_template
