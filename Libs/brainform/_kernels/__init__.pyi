from . import depth as depth
from . import hemo as hemo
from . import mesh as mesh
from . import morph as morph
from . import srep as srep
from . import stats as stats

has_avx2: bool
