"""Charts as plain data, and their three drawings: in the page, as SVG, and in HoloViews."""
