"""From a user's files to a `Dataset`: bytes, then a `Table`, then its columns' `Roles`."""
