"""Commands that span the modules."""

COMMANDS = {"convert": "convert a surface to another format"}
