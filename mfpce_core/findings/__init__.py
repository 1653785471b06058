"""The conclusions of an analysis, decided once. A file for each topic holds its rules."""
