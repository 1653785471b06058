"""Regression on scattered runs: sparse and Bayesian expansions, blended by validation."""
