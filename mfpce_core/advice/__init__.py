"""What to make of a fit, and which points to run."""
