"""From a `Dataset` to a `Study`: the library's entry points, their results, and saving."""
