"""The base of the estimators that need to know what their rows hold."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, is_regressor

from skwind._rows.checks import check_newest, check_order, check_width, runs_backward
from skwind._rows.layout import UNKNOWN, Layout
from skwind._rows.targets import source_of
from skwind._utils.codes import Code
from skwind._utils.messages import listing
from skwind._utils.warning import warn


class ReadsLayout(BaseEstimator):
    """An estimator that can be told a layout, and whose clones remember it."""

    _layout: Layout | None = None

    def __sklearn_clone__(self) -> Self:
        copy = super().__sklearn_clone__()
        return copy if self._layout is None else declare(copy, self._layout)

    def _describe(self, y: Any = None) -> Layout:
        """Return what is stated about the rows and targets of this fit, once X is validated."""
        layout = self._layout or Layout()
        if layout.columns is not None and len(layout.columns) != self.n_features_in_:
            may_hide = layout.has_extras or len(layout.columns) > self.n_features_in_
            layout = replace(layout, columns=None, lost="a step before it" * may_hide)
        if layout.columns is None and hasattr(self, "feature_names_in_"):
            named = Layout.from_names(self.feature_names_in_, _name_of(y))
            layout = replace(
                layout, columns=named.columns, by_name=named.by_name, assumed=named.assumed
            )
        if y is None:
            return layout
        if source := source_of(y):
            return replace(layout, steps=source.steps)
        n_outputs = np.asarray(y).reshape(len(np.asarray(y)), -1).shape[1]
        return layout if len(layout.steps or ()) == n_outputs else replace(layout, steps=None)

    def _stated_steps(self) -> tuple[int, ...] | None:
        """Return the steps that a forecaster stated, of which a wrapper may hand on only one."""
        return None if self._layout is None else self._layout.steps

    def _find_window(
        self, layout: Layout, rows: np.ndarray, target: np.ndarray | None, n_exog: int = 0
    ) -> list[int]:
        """Return the positions of the lags, oldest first.

        Where nothing is stated, they are all columns but the last `n_exog`.
        """
        name = type(self).__name__
        if window := layout.window():
            return self._check_names(layout, window, rows, target)
        if layout.columns is not None:
            return self._stand_in(layout)
        if self._layout is not None and len(self._layout.names) > rows.shape[1]:
            n_exog = 0  # it was counted before columns were taken away
        if n_exog >= rows.shape[1]:
            raise ValueError(
                f"n_exog={n_exog} leaves no lag in rows of {rows.shape[1]} feature(s). "
                "Lower n_exog, or put the window before the extra columns."
            )
        if layout.lost and not n_exog:
            warn(
                Code.ROW_LAYOUT,
                f"{name} cannot tell lags from other columns after {layout.lost}, and takes them "
                "all for lags. Hand it the whole window alone, or give the steps before it "
                "get_feature_names_out.",
            )
        n_lags = rows.shape[1] - n_exog
        if not layout.derived:
            check_order(name, rows[:, :n_lags], target)
            check_newest(name, rows[:, :n_lags], target)
            check_width(name, rows[:, :n_lags])
        return list(range(n_lags))

    def _stand_in(self, layout: Layout) -> list[int]:
        """Return the columns to take for lags, where the rows hold none of the target's."""
        channels = layout.channels()
        if len(channels) == 1 and not is_regressor(self):
            return channels[0]  # any series can be transformed
        window = layout.find(UNKNOWN) or list(range(self.n_features_in_))
        warn(
            Code.ROW_LAYOUT,
            f"The steps before {type(self).__name__} leave it no lag of the target, so it takes "
            f"{listing(layout.take(window).names, 3)} for the lags, oldest first. Keep the "
            "window's columns, under their names.",
        )
        return window

    def _check_names(
        self, layout: Layout, window: list[int], rows: np.ndarray, target: np.ndarray | None
    ) -> list[int]:
        """Return a window, turned round if a user numbered its columns from the oldest."""
        if not layout.by_name:
            return window
        name = type(self).__name__
        if layout.assumed:
            warn(
                Code.ROW_LAYOUT,
                f"X holds lags of several series, and {name} takes {layout.assumed!r} for the one "
                "to forecast. Name its columns lag1, lag2 and so on, or give y its name.",
            )
        if window == sorted(window, reverse=True) and runs_backward(take(rows, window), target):
            warn(
                Code.ROW_LAYOUT,
                f"By its name {layout.names[window[-1]]!r} is the newest lag, but the rows show it "
                f"to be the oldest, so {name} took the columns in their order. Number the lags "
                "from the newest.",
            )
            return window[::-1]
        return window


def _name_of(y: Any) -> object:
    return next(iter(getattr(y, "columns", ())), getattr(y, "name", None))


def declare(estimator: Any, layout: Layout) -> Any:
    """Tell a `ReadsLayout` estimator about its rows."""
    estimator._layout = layout
    return estimator


def take(rows: np.ndarray, positions: list[int]) -> np.ndarray:
    """Return some columns, without a copy if they lie side by side."""
    if positions and positions == list(range(positions[0], positions[0] + len(positions))):
        return rows[:, positions[0] : positions[-1] + 1]
    return rows[:, positions]


def others(positions: list[int], n_columns: int) -> list[int]:
    """Return the positions that are not listed."""
    return sorted(set(range(n_columns)) - set(positions))
