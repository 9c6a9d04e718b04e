"""SulcalDepth's commands."""

COMMANDS = {"depth": "measure sulcal depth at every vertex"}
