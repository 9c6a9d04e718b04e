"""Commands for whole subjects and for groups."""

COMMANDS = {
    "cortex": "inflate, map, flatten and measure both hemispheres of a FreeSurfer or fMRIPrep subject",
    "compare": "test two groups of a batch's subjects: measures, regions, maps and s-reps",
}
