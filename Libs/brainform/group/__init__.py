"""A batch's subjects gathered into features, and tested or classified."""
