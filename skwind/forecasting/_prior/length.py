"""Tell the user that a record is too short to show what its site is like."""

import numpy as np

from skwind._series.durations import DAY
from skwind._series.timeline import seconds_per_step
from skwind._utils.codes import Code
from skwind._utils.messages import count
from skwind._utils.warning import warn
from skwind.forecasting._design.rows import Rows

# Empirical. Below either, the site's own models forecast clearly worse than the general process.
# Two weeks hold only three or four weather systems.
SHORT_DAYS, SHORT_READINGS = 14, 100


def warn_if_short(rows: Rows, leans_on_prior: bool) -> None:
    """Warn if the readings are few, or cover few days. Gaps do not count."""
    n_readings, step = np.count_nonzero(~np.isnan(rows.observed)), seconds_per_step(rows.times)
    length = count(int(n_readings), "reading")
    if step and n_readings * step < SHORT_DAYS * DAY:
        length += f", under {SHORT_DAYS} days' worth"
    elif n_readings >= SHORT_READINGS:
        return
    effect = (
        "The forecast leans on what wind is like in general"
        if leans_on_prior
        else "The forecast and its interval may not hold in other weather"
    )
    warn(
        Code.SHORT_RECORD,
        f"The training record is short: {length}. {effect}; fit again as the record grows.",
    )
