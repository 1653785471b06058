"""The closed sets of names that a dataset records, and that a user may choose from."""

from typing import Literal, get_args

Rule = Literal["gauss", "clenshaw_curtis", "leja"]  # the nodes of a sparse grid
Transform = Literal["log"]  # what is fitted in place of the output itself
TRANSFORMS: tuple[Transform, ...] = get_args(Transform)
