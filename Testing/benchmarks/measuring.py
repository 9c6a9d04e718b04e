"""What a call costs, measured in a process of its own."""

import multiprocessing
import resource
import statistics
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

from brainform import running

REPEATS, LONG_S = 5, 15


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float  # of the whole process, with its imports and its input


def measure(function, *arguments, threads=None):
    """The result of function(*arguments), and its median cost over REPEATS calls or as many as start in LONG_S."""
    # A process started straight from this one would inherit its peak.
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_repeat, function, arguments, threads).result()


def _usage():
    both = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    peak = max(each.ru_maxrss for each in both) / (2**20 if sys.platform == "darwin" else 2**10)
    return Cost(time.perf_counter(), sum(each.ru_utime + each.ru_stime for each in both), peak)


def _repeat(function, arguments, threads):
    warnings.simplefilter("ignore")
    marks = [_usage()]
    with running(threads=threads):
        while len(marks) <= REPEATS and marks[-1].wall_s - marks[0].wall_s < LONG_S:
            result = function(*arguments)
            marks.append(_usage())
    wall_s, cpu_s = (statistics.median(b[k] - a[k] for a, b in zip(marks, marks[1:])) for k in (0, 1))
    return result, Cost(wall_s, cpu_s, marks[1].peak_mb)
