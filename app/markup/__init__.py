"""HTML elements. Text that is put into one is escaped, unless it is `Markup` already."""
