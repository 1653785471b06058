"""What fits a dataset, again and again: for other settings, and for the convergence curves."""
