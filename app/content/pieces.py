"""What a view is made of."""

from markupsafe import Markup

from ..plots.chart import Chart

Piece = Chart | Markup
Pieces = dict[str, Piece]  # by the names under which a view's rows place them
