"""SkeletalFit's commands."""

COMMANDS = {
    "srep-fit": "fit a skeletal representation (s-rep) to an object",
    "srep-fit-each": "fit an s-rep to each label or segment of an image",
    "srep-refine": "improve an s-rep's fit to its object",
    "srep-measure": "tabulate an s-rep's spokes and sizes, and map its fit",
}
