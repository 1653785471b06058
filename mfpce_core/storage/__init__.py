"""The file of a saved study."""
