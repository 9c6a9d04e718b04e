"""HemoParcel's commands."""

COMMANDS = {
    "parcellate": "divide task fMRI into parcels that each share a hemodynamic response",
    "jde": "estimate each parcel's hemodynamic response, and each voxel's activation",
}
