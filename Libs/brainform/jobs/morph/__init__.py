"""SurfaceMorph's commands."""

COMMANDS = {
    "reconstruct": "make white and pial surfaces, and thickness, from a segmentation",
    "repair": "rid a hemisphere's mesh of handles, holes, islands and bad edges",
    "inflate": "smooth a cortex's folds away, and measure its convexity (sulc)",
    "sphere": "map a cortex to the sphere, without folds",
    "cut": "cut a hemisphere so that it can lie flat",
    "flatten": "make a flat map, without folds or overlaps",
    "distortion": "measure a map's folds and its distance, area and angle distortion",
    "register": "align a sphere to a template, or to another sphere by a feature such as sulc",
    "resample": "carry values, labels or a surface from one sphere to another",
    "project": "carry a 3D or 4D image, or a label image, on to a surface",
    "figure": "draw a map or an image on the inflated and flat cortex, for a paper",
}
