"""Pseudospectral projection on sparse grids: the paper's method."""
