"""What one call costs, measured in a process of its own."""

import multiprocessing
import resource
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

from brainform import running


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float  # of the whole process, with its imports and its input


def measure(function, *arguments, threads=None, warm_up=None):
    """The result and cost of function(*arguments). Calling it on the arguments `warm_up` first pays for its imports."""
    # A process started straight from this one would inherit its peak.
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_call, function, arguments, threads, warm_up).result()


def _usage():
    both = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    peak = max(each.ru_maxrss for each in both) / (2**20 if sys.platform == "darwin" else 2**10)
    return Cost(time.perf_counter(), sum(each.ru_utime + each.ru_stime for each in both), peak)


def _call(function, arguments, threads, warm_up):
    warnings.simplefilter("ignore")
    if warm_up:
        function(*warm_up)
    before = _usage()
    with running(threads=threads):
        result = function(*arguments)
    after = _usage()
    return result, Cost(after.wall_s - before.wall_s, after.cpu_s - before.cpu_s, after.peak_mb)
