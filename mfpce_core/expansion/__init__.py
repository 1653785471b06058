"""The polynomial chaos expansion, and what is read from its coefficients."""
