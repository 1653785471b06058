"""Sparse regression on scattered samples."""
