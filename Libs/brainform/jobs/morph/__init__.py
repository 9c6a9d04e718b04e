"""SurfaceMorph's commands."""

COMMANDS = {
    "inflate": "smooth a cortex's folds away, and measure its convexity (sulc)",
    "sphere": "map a cortex to the sphere, without folds",
    "cut": "cut a hemisphere so that it can lie flat",
    "flatten": "make a flat map, without folds or overlaps",
    "distortion": "measure a map's folds and its distance, area and angle distortion",
    "register": "align one sphere to another by a feature such as sulc",
    "resample": "carry values, labels or a surface from one sphere to another",
}
