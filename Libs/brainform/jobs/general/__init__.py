"""Commands that span the modules."""

COMMANDS = {
    "demo": "run all four analyses and a whole task on sample data, with pictures",
    "convert": "convert a surface or an s-rep to another format",
}
