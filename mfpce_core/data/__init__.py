"""The `Dataset`: everything that is known of a problem before it is fitted."""
