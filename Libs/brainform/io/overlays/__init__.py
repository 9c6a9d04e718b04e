"""Values and labels on the vertices of a surface."""
