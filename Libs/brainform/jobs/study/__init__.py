"""Commands for whole subjects and for groups."""

COMMANDS = {
    "cortex": "inflate, map, register, flatten and measure both hemispheres of a subject",
    "template": "average the cortices of a batch into a template",
    "compare": "test two groups of a batch's subjects: measures, regions, maps and s-reps",
}
