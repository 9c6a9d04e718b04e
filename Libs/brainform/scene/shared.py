"""What the other packages use of this one. None of it is public."""

from brainform.scene._needs import PACKAGE_ROOT, environment, require
from brainform.scene._sniff import is_of_a_run, is_on_surface, is_srep_file
