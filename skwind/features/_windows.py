"""Cut a series into rows of lags."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from skwind._rows.targets import cut_targets
from skwind._series import check_values_in_order
from skwind._utils.validation import check_horizons, check_window


def make_windows(
    speed: ArrayLike, window: int = 128, horizon: int | Sequence[int] = 1
) -> tuple[np.ndarray, np.ndarray]:
    """Turn a series into rows of lags and their targets.

    No row is padded. A row whose window or target holds a gap is left out; to fill gaps from the
    past instead, use :class:`~skwind.WindForecaster`.

    Parameters
    ----------
    speed : array-like of shape (n_samples,)
        The series, oldest first, in any container that a forecaster takes. Rows are placed by
        their times, so absent ones are gaps, as are missing-value codes.
    window : int, default=128
        Number of lags in a row.
    horizon : int or list of int, default=1
        How many steps after the row's newest lag the target lies. A list gives a column each,
        in its order.

    Returns
    -------
    X : ndarray of shape (n_rows, window)
        Windows, oldest lag first. For a series without gaps this is a read-only view that takes
        no more memory than the series.
    y : ndarray of shape (n_rows,) or (n_rows, len(horizon))
        The targets. They and their slices remember their horizon, for the models that need it.

    Examples
    --------
    >>> X, y = make_windows([1, 1, 2, 3], window=2)
    >>> X.tolist(), y.tolist()
    ([[1.0, 1.0], [1.0, 2.0]], [2.0, 3.0])
    """
    check_window(window)
    steps = check_horizons(horizon)
    values = check_values_in_order(speed)
    n_rows = len(values) - window - steps[-1] + 1
    if n_rows < 1:
        raise ValueError(
            f"A window of {window} and a horizon of {steps[-1]} need {window + steps[-1]} "
            f"samples, but the series has {len(values)}; shorten the window or the horizon."
        )
    X = sliding_window_view(values, window)[:n_rows]
    lead = np.array(horizon) if np.ndim(horizon) else steps[-1]
    y = cut_targets(values, np.arange(n_rows) + window - 1, lead)
    if not np.isnan(values).any():
        return X, y
    complete = ~(np.isnan(X.sum(axis=1)) | np.isnan(y.reshape(n_rows, -1)).any(axis=1))
    if not complete.any():
        raise ValueError(f"Every window of {window} holds a gap; shorten the window.")
    return X[complete], y[complete]
