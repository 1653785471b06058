"""What each view holds, as charts and HTML. The page and the report share it."""
