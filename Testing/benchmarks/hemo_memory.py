"""The peak memory of `parcellate` and then `jde`, on a simulated run of 200,000 voxels and 1,000 scans."""

import argparse

from measuring import measure

from brainform import hemo
from brainform.datasets.simulated_bold import draw_brain, draw_run


def analyse(conditions):
    run = draw_run(draw_brain(0, (80, 50, 50), 100, conditions), 0, scans=1000)
    return hemo.jde(run, hemo.parcellate(run).labels).responds


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--conditions", type=int, default=10)
    responds, cost = measure(analyse, parser.parse_args().conditions)
    print(
        f"{responds.sum()} of {len(responds)} parcels respond; {cost.peak_mb:.0f} MB at the peak, with the simulation"
    )
