"""Distributions, their standard forms and polynomials, and `inputs.toml`."""
