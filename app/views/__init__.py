"""Pure functions from a visitor's state to the page's HTML."""
