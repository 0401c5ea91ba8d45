"""What the pages may use of this package, besides its public names."""

from skwind.plot._axes import (
    COLORS,
    MUTED,
    add_legend,
    as_text,
    draw_line,
    mark_horizons,
    mark_times,
    prepare,
    start_at_zero,
)
from skwind.plot._tables import power_by_curve, quantile_columns, with_breaks

__all__ = [
    "COLORS",
    "MUTED",
    "add_legend",
    "as_text",
    "draw_line",
    "mark_horizons",
    "mark_times",
    "power_by_curve",
    "prepare",
    "quantile_columns",
    "start_at_zero",
    "with_breaks",
]
