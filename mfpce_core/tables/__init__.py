"""From the files a user has to checked samples: bytes, table, column roles, runs."""
