"""From runs to a `Fit`: the one interface, and a folder for each method behind it."""
