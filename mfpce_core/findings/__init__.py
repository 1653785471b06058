"""The conclusions of an analysis, decided once as a list, and their plain layouts."""
