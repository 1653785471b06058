"""A first course on the subject, for a reader who knows mean and variance."""
