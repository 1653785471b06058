"""An analysis laid out as tables, as text, for a notebook and as JSON. Nothing is judged here."""
