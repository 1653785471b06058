"""A fit with what it is judged by and asked. Everything here is numbers, and nothing is worded."""
