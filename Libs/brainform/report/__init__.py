"""Pictures of results, drawn without a display. Private."""

from typing import TYPE_CHECKING

from brainform.shared import on_demand

if TYPE_CHECKING:
    from brainform.report._colours import distinct_colours
    from brainform.report._depth import draw_depth, draw_sulci
    from brainform.report._figure import FigureSide, draw_figure
    from brainform.report._figure_colours import Painting
    from brainform.report._hemo import draw_hrfs
    from brainform.report._hemo_demo import plot_against_truth
    from brainform.report._hemo_maps import Canvas
    from brainform.report._hemo_page import Effect, RunFacts, write_hemo_report
    from brainform.report._morph import draw_distortion, draw_maps
    from brainform.report._srep import draw_fit, draw_outline_fit
    from brainform.report._srep_comparison import draw_comparison
    from brainform.report._study_batch import Entry, figures, worse_way, write_batch_report
    from brainform.report._study_compare import write_classify_report, write_compare_report
    from brainform.report._study_cortex import draw_cortex
    from brainform.report._study_findings import MODES, Findings, MapFinding, Measures, Separation, ShapeFindings
    from brainform.report._study_findings import Shapes, marked_p
    from brainform.report._study_picture import save_parcels, save_smaller, save_sreps, save_surface
else:
    __getattr__, __dir__ = on_demand(globals())
