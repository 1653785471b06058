"""Dimension-adaptive refinement of both fidelities, one point a term."""
