"""Warn of rows that do not look as a model of lags needs them."""

import numpy as np

from skwind._utils.messages import warn

_ROWS_COMPARED = 2000
_ENOUGH_ROWS = 30


def doubt_order(model: str, windows: np.ndarray, target: np.ndarray | None) -> None:
    """Warn if unnamed lags seem to run from the newest to the oldest."""
    if len(windows) >= _ENOUGH_ROWS and windows.shape[1] > 1 and _is_reversed(windows, target):
        warn(
            f"The lags in X look reversed: {model} takes them oldest first, and the newest last. "
            "Name the columns lag1, lag2 and so on, or put SelectColumns(slice(None, None, -1)) "
            "in front of it."
        )


def doubt_scale(model: str, newest: np.ndarray, target: np.ndarray) -> None:
    """Warn if the newest lag and the target cannot be values of one series."""
    if len(newest) < _ENOUGH_ROWS:
        return
    narrow, wide = sorted([newest.std(), target.std()])
    shift = abs(newest.mean() - target.mean())
    if narrow > 0 and (wide > 1.5 * narrow or shift > wide):
        warn(
            f"X and y seem to be on different scales (newest lag {newest.mean():.3g} ± "
            f"{newest.std():.3g}, target {target.mean():.3g} ± {target.std():.3g}), but {model} "
            "takes them for values of one series. Scale both alike, or neither."
        )


def skips_steps(windows: np.ndarray, targets: np.ndarray) -> bool:
    """Say whether the rows follow each other, and show that the targets are not steps 1, 2, ..."""
    if len(windows) < _ENOUGH_ROWS or windows.shape[1] < 2:
        return False
    rows = np.hstack([windows[:_ROWS_COMPARED, -8:], targets[:_ROWS_COMPARED]])
    return _share_sliding(windows[:_ROWS_COMPARED, -8:]) > 0.5 > _share_sliding(rows)


def _is_reversed(windows: np.ndarray, target: np.ndarray | None) -> bool:
    head = windows[:_ROWS_COMPARED, :8]
    forward, backward = _share_sliding(head), _share_sliding(head[:, ::-1])
    if forward > 0.5:
        return False
    if target is None:
        return backward > 0.5
    first, last = _correlation(windows[:, 0], target), _correlation(windows[:, -1], target)
    if backward > 0.5:  # so do right rows that are listed newest first
        return first > last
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
