"""Regression on scattered runs: a cross-validated ensemble of sparse and Bayesian PCEs."""
