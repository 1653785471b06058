"""The ways in: from a user's arguments to a study, and from a study to its next runs."""
