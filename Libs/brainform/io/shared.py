"""What the other packages use of this one. None of it is public."""

from typing import TYPE_CHECKING

from brainform.shared import on_demand

if TYPE_CHECKING:
    from brainform.io._binary import take
    from brainform.io._files import CIFTI_SUFFIXES, FREESURFER, IMAGE_SUFFIXES, LPS_FLIP, MAX_MESH_BYTES, MOST_DEFLATION
    from brainform.io._files import TABLE_SUFFIXES, VTK_SUFFIXES, unwrapped, FileName, format_of, is_image, list_formats
    from brainform.io._files import output_format, reading
    from brainform.io._sidecars import sidecars
    from brainform.io._staging import PREFIX, Guard, Staging, hidden_folder, moved_in, published, written_whole
    from brainform.io._text import MAX_TEXT_BYTES, read_text
    from brainform.io._wildcards import expanded, matches
    from brainform.io._windows import NAME_REMEDY, check_length, is_device, is_unnameable
else:
    __getattr__, __dir__ = on_demand(globals())
