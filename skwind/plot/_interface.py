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
from skwind.plot._tables import (
    Chance,
    chance_columns,
    period_ends,
    power_by_curve,
    quantile_columns,
    with_breaks,
    with_edges,
)

__all__ = [
    "COLORS",
    "MUTED",
    "Chance",
    "add_legend",
    "as_text",
    "chance_columns",
    "draw_line",
    "mark_horizons",
    "mark_times",
    "period_ends",
    "power_by_curve",
    "prepare",
    "quantile_columns",
    "start_at_zero",
    "with_breaks",
    "with_edges",
]
