"""Connected parcels that each share an HRF."""
