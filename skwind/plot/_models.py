"""Figures of what is inside a model."""

import os
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from skwind.features import PACFLags
from skwind.plot._axes import ACCENT, MUTED, as_text, draw_line, mark_steps, mark_times, prepare
from skwind.plot._tables import as_table, as_times, by_time, with_breaks


def plot_components(
    components: Any,
    times: ArrayLike | None = None,
    ax: Axes | Sequence[Axes] | None = None,
    *,
    unit: str | None = "m/s",
    names: Sequence[str] | None = None,
) -> Axes | Sequence[Axes]:
    """Draw the components of a series one above the other, fastest first.

    Parameters
    ----------
    components : array of shape (n_components, n_samples), DataFrame or path
        From ``decompose``; or the file that ``skwind decompose`` wrote, or its table, which
        gives the times and names too.
    times : array-like of shape (n_samples,), default=None
    ax : Axes or sequence of Axes, default=None
        On one axes the components are stacked on a common scale. With one axes for each
        component, each has its own.
    unit : str or None, default="m/s"
    names : sequence of str, default=None
        A label for each component, such as a decomposer's ``get_component_names()``. The default
        is IMF 1, IMF 2 and so on, then the residue.

    Returns
    -------
    Axes or sequence of Axes
    """
    if isinstance(components, str | os.PathLike):
        components = as_table(components, "components", "residue")
    if isinstance(components, pd.DataFrame) and "residue" in components:
        table = by_time(components)
        components, times = table.T, table.index if times is None else times
        names = list(table) if names is None else names
    values = np.asarray(components, dtype=float)
    if values.ndim != 2:
        raise ValueError(f"components must come from decompose, but have shape {values.shape}.")
    index = pd.RangeIndex(values.shape[1]) if times is None else as_times(pd.Index(times))
    if names is None:
        names = [f"imf{k}" for k in range(1, len(values))] + ["residue"]
    if len(names) != len(values):
        raise ValueError(f"{len(values)} components need as many names, not {len(names)}.")
    names = [_label(name) for name in names]
    title = f"Components ({unit})" if unit else "Components"
    if ax is not None and not isinstance(ax, Axes):
        if len(ax) != len(values):
            raise ValueError(f"{len(values)} components need as many axes, not {len(ax)}.")
        for own, name, component in zip(ax, names, values, strict=True):
            prepare(own, "", name, title if own is ax[0] else "")
            _draw_component(own, index, component)
        mark_times(ax[-1], index)
        return ax
    ax = prepare(ax, "Step", "", title)
    centred = values - np.nanmean(values, axis=1, keepdims=True)
    spacing = 2 * float(np.nanmax(np.abs(centred))) or 1.0
    levels = -spacing * np.arange(len(values))
    for component in centred + levels[:, None]:
        _draw_component(ax, index, component)
    ax.set_yticks(levels, [as_text(name) for name in names])
    ax.set_ylabel(as_text(f"Rows are {float(f'{spacing:.2g}'):,g} {unit or 'units'} apart"))
    mark_times(ax, index)
    return ax


def _label(name: str) -> str:
    """Write a column's name such as ``mode2`` in words, and leave any other label alone."""
    found = re.fullmatch(r"([a-z]+)(\d*)", name)
    return f"{found[1].capitalize().replace('Imf', 'IMF')} {found[2]}".strip() if found else name


def _draw_component(ax: Axes, index: pd.Index, values: np.ndarray) -> None:
    line = with_breaks(by_time(pd.Series(values, index)))
    draw_line(ax, line.index, line, color=ACCENT, linewidth=0.8)


def plot_pacf(lags: PACFLags, ax: Axes | None = None) -> Axes:
    """Draw the partial autocorrelation with its band, and highlight the lags kept.

    Parameters
    ----------
    lags : fitted PACFLags
    ax : Axes, default=None

    Returns
    -------
    Axes
    """
    check_is_fitted(lags)
    ax = prepare(ax, "Lag (steps)", "Partial autocorrelation", "What each lag adds")
    steps = np.arange(1, len(lags.pacf_))
    ax.axhspan(
        -lags.band_,
        lags.band_,
        color=MUTED,
        alpha=0.25,
        linewidth=0,
        label=f"{100 * lags.confidence:g}% band",
    )
    ax.bar(steps, lags.pacf_[1:], 0.6, color=np.where(np.isin(steps, lags.lags_), ACCENT, MUTED))
    mark_steps(ax)
    ax.legend(frameon=False)
    return ax


def plot_convergence(search: Any, ax: Axes | None = None, label: str | None = None) -> Axes:
    """Draw how a search improved.

    Parameters
    ----------
    search : fitted searcher or network
        A searcher's best score is drawn after each candidate. For a network, such as an
        `ElmanRegressor` trained by grey wolves, its ``loss_curve_`` is drawn.
    ax : Axes, default=None
    label : str, default=None
        For the legend, when several searches share the axes.

    Returns
    -------
    Axes
    """
    if hasattr(search, "convergence_"):
        curve, names = search.convergence_, ("Candidates tried", "Best validation score")
    elif hasattr(search, "loss_curve_"):
        curve, names = search.loss_curve_, ("Iteration", "Training loss")
    else:
        raise ValueError(
            f"{type(search).__name__} has no convergence_ or loss_curve_; fit it first."
        )
    ax = prepare(ax, *names, "Convergence")
    ax.step(np.arange(1, len(curve) + 1), curve, where="post", label=label and as_text(label))
    mark_steps(ax)
    if label:
        ax.legend(frameon=False)
    return ax
