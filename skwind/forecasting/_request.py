"""What a user asks of a forecast, checked before any data are touched."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from skwind._series.durations import as_seconds, is_duration
from skwind._utils.validation import check_count, check_quantiles
from skwind.forecasting._outputs import check_limits


@dataclass(frozen=True)
class Request:
    """The arguments of `predict` that shape its table. `levels` of None are the forecaster's.

    `needs_paths` is set where the paths themselves are wanted, as for a total.
    """

    levels: Sequence[float] | None = None
    limits: Sequence[float] = ()
    within: Any = None
    period: Any = None
    day_ahead: bool = False
    needs_paths: bool = False

    @classmethod
    def check(
        cls,
        quantiles: Any = None,
        exceed: Any = None,
        within: Any = None,
        period: Any = None,
        day_ahead: bool = False,
        needs_paths: bool = False,
    ) -> Self:
        limits = check_limits(exceed)
        if within is not None:
            if not limits:
                raise ValueError("within is the span in which a limit is passed; give exceed too.")
            if is_duration(within):
                as_seconds(within, "within")
            else:
                within = check_count(within, "within")
        if period is not None:
            as_seconds(period, "period")
        levels = None if quantiles is None else check_quantiles(quantiles)
        return cls(levels, limits, within, period, bool(day_ahead), needs_paths)

    @property
    def has_periods(self) -> bool:
        """Whether the rows are periods, which for a day ahead may be single steps."""
        return self.period is not None or self.day_ahead

    @property
    def is_plain(self) -> bool:
        """Whether the rows are the steps, with nothing that joins them."""
        return not self.has_periods and self.within is None

    def noted_on(self, table: pd.DataFrame) -> pd.DataFrame:
        """Note in a table's ``attrs`` what its rows are, if they are not plain steps."""
        notes = {"period": self.period, "within": self.within}
        table.attrs |= {name: _plain(value) for name, value in notes.items() if value is not None}
        table.attrs |= {"day_ahead": True} if self.day_ahead else {}
        return table


def _plain(length: Any) -> str | int:
    """Return a number of steps or a duration as a value that pandas can store."""
    return length if isinstance(length, str | int) else f"{as_seconds(length, 'length'):.12g}s"
