"""SkeletalFit's commands."""

COMMANDS = {"srep-fit": "fit a skeletal representation (s-rep) to an object"}
