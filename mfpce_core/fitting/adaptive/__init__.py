"""Dimension-adaptive sparse interpolation of both fidelities, with one point for each term."""
