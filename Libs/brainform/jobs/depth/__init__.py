"""SulcalDepth's commands."""

COMMANDS = {
    "depth": "measure sulcal depth at every vertex",
    "sulci": "find sulcal regions, pits, fundi, widths and the gyrification index",
}
