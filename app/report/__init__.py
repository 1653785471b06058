"""A document to hand in: one HTML file, with no script, that opens offline and prints on A4."""
