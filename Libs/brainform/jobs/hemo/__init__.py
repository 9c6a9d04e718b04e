"""HemoParcel's commands."""

COMMANDS = {
    "hemo": "from an fMRIPrep folder to hemodynamic parcels, responses, activation and a report",
    "parcellate": "divide task fMRI into parcels that each share a hemodynamic response",
    "jde": "estimate each parcel's hemodynamic response, and each voxel's activation",
}
