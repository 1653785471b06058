"""What follows from a fit and its draws, beyond the indices."""
