"""Commands for whole subjects and for groups."""

COMMANDS = {
    "cortex": "inflate, map, register, flatten and measure both hemispheres of a subject",
    "template": "average the cortices of a batch into a template",
    "compare": "test groups, a slope or a mean in a batch: measures, regions, maps, images and s-reps",
    "classify": "measure how well two groups of a batch can be told apart, on subjects left out",
}
