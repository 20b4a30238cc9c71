"""Signs that rows are not one population measured once. Each warning names the keyword that helps."""

from .groups import of_left_out
from .rows import count_column, in_rows, weight_columns
from .waves import of_waves

__all__ = ["count_column", "in_rows", "of_left_out", "of_waves", "weight_columns"]
