"""The airfoil on SU2: the files of its campaign, and the tables that came of it."""
