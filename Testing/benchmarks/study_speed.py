"""Time whole commands, as a user would run them. Use an idle machine.

python Testing/benchmarks/study_speed.py hippocampi LABEL_IMAGES   batch with 2 workers and 1, then compare
python Testing/benchmarks/study_speed.py rows 200 2000             the cost of a row, on tiny surfaces
"""

import argparse
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from brainform import io, morph
from brainform.mesh import Surface


def timed(label, *arguments):
    """Prints the wall time, the CPU time of all processes, and the first one's own peak memory."""
    before, started, peak = sum(psutil.Process().cpu_times()[2:4]), time.perf_counter(), 0
    with psutil.Popen([sys.executable, "-m", "brainform", *map(str, arguments), "--quiet"]) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, process.memory_info().rss)
            time.sleep(0.05)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    wall, cpu = time.perf_counter() - started, sum(psutil.Process().cpu_times()[2:4]) - before
    print(f"{label}: {wall:.1f} s, {cpu:.1f} CPU s, {peak / 1e6:.0f} MB", flush=True)
    return wall


def hippocampi(work, images):
    ids = [path.name.partition(".")[0] for path in sorted(Path(images).glob("*.nii.gz"))]
    (work / "groups.csv").write_text("id,group\n" + "".join(f"{name},{k % 2}\n" for k, name in enumerate(ids)))
    batch = "batch", "srep-fit", images, "--label", 1, 2
    two = timed("2 workers", *batch, "-o", work / "2", "--workers", 2)
    one = timed("1 worker", *batch, "-o", work / "1", "--workers", 1)
    test = timed("compare", "compare", work / "2", "--by", "group", "--table", work / "groups.csv", "-o", work / "out")
    print(f"{len(ids)} images to a comparison: {two + test:.1f} s. Two workers against one: {one / two:.2f}x")


def rows(work, *counts):
    ball = morph.icosphere(0)
    io.write_surface(work / "tiny.gii", Surface(ball.vertices * [0.02, 1, 0.02], ball.faces))
    for count in map(int, counts):
        (work / "study.csv").write_text("id,input\n" + "".join(f"s{k},tiny.gii\n" for k in range(count)))
        for label in (f"{count} rows", f"{count} rows again"):
            timed(label, "batch", "convert", work / "study.csv", "-o", work / f"{count}", "--workers", 2)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("what", choices=("hippocampi", "rows"))
    parser.add_argument("arguments", nargs="+")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        globals()[given.what](Path(folder), *given.arguments)
