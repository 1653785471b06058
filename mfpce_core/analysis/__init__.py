"""The numbers of a study: a fit with what it is judged by, and what is asked of it."""
