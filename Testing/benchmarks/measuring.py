"""What a call costs, measured in a process of its own."""

import multiprocessing
import resource
import statistics
import subprocess
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

from brainform import running

LONG_S = 6


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float  # of the whole process, with its imports and its input


def measure(function, *arguments, threads=None, repeats=5, before=tuple):
    """The result of function(*arguments), and its median cost over `repeats` calls, or as many as start in LONG_S.

    `before` is called ahead of each, and is not timed.
    """
    # A process started straight from this one would inherit its peak.
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_repeat, function, arguments, threads, repeats, before).result()


def run(command, folder):
    """What it prints."""
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode:
        raise RuntimeError(done.stderr or f"exit status {done.returncode}")
    return done.stdout


def _usage():
    both = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    peak = max(each.ru_maxrss for each in both) / (2**20 if sys.platform == "darwin" else 2**10)
    return Cost(time.perf_counter(), sum(each.ru_utime + each.ru_stime for each in both), peak)


def _repeat(function, arguments, threads, repeats, before):
    warnings.simplefilter("ignore")
    costs = []
    with running(threads=threads):
        while len(costs) < repeats and sum(each.wall_s for each in costs) < LONG_S:
            before()
            start, result, end = _usage(), function(*arguments), _usage()
            costs.append(Cost(end.wall_s - start.wall_s, end.cpu_s - start.cpu_s, end.peak_mb))
    wall_s, cpu_s = (statistics.median(each[k] for each in costs) for k in (0, 1))
    return result, Cost(wall_s, cpu_s, costs[0].peak_mb)
