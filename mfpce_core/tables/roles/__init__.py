"""From tables to the `Roles` of their columns."""
