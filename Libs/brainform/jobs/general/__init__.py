"""Commands that span the modules."""

COMMANDS = {
    "demo": "run all four analyses on sample data, with a picture of each",
    "convert": "convert a surface or an s-rep to another format",
}
