"""What the other packages use of this one. None of it is public."""

from brainform.io._binary import take
from brainform.io._files import FREESURFER, IMAGE_SUFFIXES, LPS_FLIP, MOST_DEFLATION, VTK_SUFFIXES, FileName, format_of
from brainform.io._files import is_image, list_formats, output_format, reading
from brainform.io._sidecars import sidecars
from brainform.io._staging import PREFIX, Staging, published
from brainform.io._text import read_text
