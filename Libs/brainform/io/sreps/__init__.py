"""S-reps, and the objects that they are fitted to."""
