"""Warn of rows that do not look as a model of lags needs them."""

import numpy as np

from skwind._utils.codes import Code
from skwind._utils.warning import warn

_ROWS_COMPARED = 2000
_ENOUGH_ROWS = 30
_LONGEST_SKIP = 200  # between neighbouring columns, where only some lags were selected


def check_order(model: str, windows: np.ndarray, target: np.ndarray | None) -> None:
    """Warn if unnamed lags seem to run from the newest to the oldest."""
    if len(windows) >= _ENOUGH_ROWS and windows.shape[1] > 1 and _is_reversed(windows, target):
        warn(
            Code.ROW_LAYOUT,
            f"The lags in X look reversed: {model} takes them oldest first, and the newest last. "
            "Name the columns lag1, lag2 and so on, or put SelectColumns(slice(None, None, -1)) "
            "in front of it.",
        )


def check_newest(model: str, windows: np.ndarray, target: np.ndarray | None) -> None:
    """Warn if, of unnamed columns that do not slide, the first is a newer lag than the last."""
    rows = windows[:_ROWS_COMPARED]
    if target is None or len(rows) < _ENOUGH_ROWS or rows.shape[1] < 2:
        return
    if _share_sliding(rows[:, :2]) > 0.5 or _is_reversed(windows, target):
        return
    if (first := _delay(rows[:, 0], target)) and not 0 < _delay(rows[:, -1], target) <= first:
        warn(
            Code.ROW_LAYOUT,
            f"The last column of X is not the newest lag of y, but {model} takes it for that. "
            "Name the lags lag1, lag2 and so on, and keep the names through a pipeline with "
            'set_output(transform="pandas").',
        )


def check_width(model: str, windows: np.ndarray) -> None:
    """Warn if unnamed columns start as the lags of one series, and go on as something else."""
    rows = windows[:_ROWS_COMPARED]
    if len(rows) < _ENOUGH_ROWS or rows.shape[1] < 3 or not np.ptp(rows[:, 0]):
        return
    shares = (rows[1:, :-1] == rows[:-1, 1:]).mean(axis=0)
    if shares[0] < 0.8 or shares.min() > 0.5:
        return
    n_lags = int((shares <= 0.5).argmax()) + 1
    older, newer = rows[:, n_lags - 1], rows[:, n_lags]
    skips = range(2, min(_LONGEST_SKIP, len(rows) // 2))
    if not any(np.mean(older[skip:] == newer[:-skip]) > 0.5 for skip in skips):
        warn(
            Code.ROW_LAYOUT,
            f"Only the first {n_lags} of {rows.shape[1]} columns look like lags of one series, but "
            f"{model} takes them all for lags. Name the lags lag1, lag2 and so on, or give the "
            "number of other columns as n_exog.",
        )


def check_scale(model: str, newest: np.ndarray, target: np.ndarray) -> None:
    """Warn if the newest lag and the target cannot be values of one series."""
    if len(newest) < _ENOUGH_ROWS:
        return
    narrow, wide = sorted([newest.std(), target.std()])
    shift = abs(newest.mean() - target.mean())
    if narrow > 0 and (wide > 1.5 * narrow or shift > wide):
        warn(
            Code.ROW_LAYOUT,
            f"X and y seem to be on different scales (newest lag {newest.mean():.3g} ± "
            f"{newest.std():.3g}, target {target.mean():.3g} ± {target.std():.3g}), but {model} "
            "takes them for values of one series. Scale both alike, or neither.",
        )


def skips_steps(windows: np.ndarray, targets: np.ndarray) -> bool:
    """Say whether the rows overlap, and show that the targets are not steps 1, 2 and so on."""
    if len(windows) < _ENOUGH_ROWS or windows.shape[1] < 2:
        return False
    if not (np.ptp(windows[:, -1]) and np.ptp(targets)):  # as an absent component, at any step
        return False
    windows, targets = windows[:_ROWS_COMPARED], targets[:_ROWS_COMPARED]
    if _share_sliding(windows[:, -8:]) > 0.5:
        return _share_sliding(np.hstack([windows[:, -8:], targets])) < 0.5
    if runs_backward(windows, targets[:, 0]):
        return False  # that has a warning of its own
    # Shuffled rows: find each one's successor by its lags, where they are too varied to recur.
    varied = np.count_nonzero(np.diff(windows[:, -16:]), axis=1) >= 8
    lags, first = windows[varied, -16:], targets[varied, 0]
    successors = {row[:-1].tobytes(): row[-1] for row in lags}
    following = np.array([successors.get(row[1:].tobytes(), np.nan) for row in lags])
    n_found = np.count_nonzero(~np.isnan(following))
    return bool(n_found >= _ENOUGH_ROWS and np.count_nonzero(following == first) < n_found / 2)


def runs_backward(windows: np.ndarray, target: np.ndarray | None) -> bool:
    """Say whether the rows follow each other, and show that their newest lag comes first."""
    head = windows[:_ROWS_COMPARED, :3]  # further columns may be no lags
    if len(head) < _ENOUGH_ROWS or head.shape[1] < 2:
        return False
    if not _share_sliding(head[:, ::-1]) > 0.5 >= _share_sliding(head):
        return False
    if target is None:
        return True
    # Right rows that are listed newest first slide backward too. But in time order, a target
    # turns up in a later row; if it does not, the newest lag is the one most like it.
    if _delay(head[:, 0], target):
        return True
    return _correlation(windows[:, 0], target) > _correlation(windows[:, -1], target)


def _delay(column: np.ndarray, target: np.ndarray) -> int:
    """Return after how many rows a target turns up in a column, or 0 if it does not."""
    ahead, skips = target[: len(column)], range(1, min(_LONGEST_SKIP, len(column) // 2))
    return next((skip for skip in skips if np.mean(column[skip:] == ahead[:-skip]) > 0.9), 0)


def _is_reversed(windows: np.ndarray, target: np.ndarray | None) -> bool:
    if runs_backward(windows, target):
        return True
    oldest, second = windows[:_ROWS_COMPARED, :2].T
    # Rows that were scaled column by column no longer slide exactly.
    forward, backward = _correlation(oldest[1:], second[:-1]), _correlation(second[1:], oldest[:-1])
    slides = _share_sliding(windows[:_ROWS_COMPARED, :3]) > 0.5 or forward > max(0.999, backward)
    if target is None or slides:
        return False
    first, last = _correlation(windows[:, 0], target), _correlation(windows[:, -1], target)
    are_lags = _correlation(windows[:, 0], windows[:, 1]) > 0.3
    return are_lags and first > max(0.5, last + 0.1)


def _share_sliding(rows: np.ndarray) -> float:
    """Return the share of rows that are the row before, moved on by one step."""
    varies = np.ptp(rows[1:], axis=1) > 0
    slides = (rows[1:, :-1] == rows[:-1, 1:]).all(axis=1)
    return float(slides[varies].mean()) if varies.any() else 1.0


def _correlation(a: np.ndarray, b: np.ndarray) -> float:
    spread = a.std() * b.std()
    return float(np.mean((a - a.mean()) * (b - b.mean())) / spread) if spread > 0 else 0.0
