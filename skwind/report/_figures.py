"""The report's figures, as images that the page can embed."""

from base64 import b64encode
from collections.abc import Callable, Iterator, Mapping
from io import BytesIO
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from sklearn.pipeline import Pipeline

from skwind import plot
from skwind.decomposition import EMD
from skwind.evaluation import BacktestResult
from skwind.features import PACFLags, make_windows

_SHOWN_STEPS = 150


class Image(NamedTuple):
    """A PNG in base 64, and its caption."""

    data: str
    caption: str


def draw_figures(speed: pd.Series, results: Mapping[str, BacktestResult]) -> list[Image]:
    """Draw the errors, each model's forecasts and searches, and the series' structure."""
    images = [_draw("RMSE by horizon; lower is better.", plot.plot_errors, results)]
    for name, result in results.items():
        first = result.forecasts["horizon"].min()
        shown = result.forecasts[result.forecasts["horizon"] == first].set_index("time")
        shown = shown.reindex(speed.index[speed.index >= shown.index[0]][-_SHOWN_STEPS:])
        caption = f"{name} at horizon {first}, at the end of the backtest."
        images.append(_draw(caption, plot.plot_forecast, shown, speed.loc[shown.index]))
        if searches := list(_searches(result.forecaster.estimators_[0])):
            caption = f"Convergence of {name}'s first model."
            images.append(_draw(caption, _plot_searches, searches))
    filled = speed.ffill().dropna()
    newest = filled.iloc[-2 * _SHOWN_STEPS :]
    caption = "EMD of the newest data. It describes them; forecasts decompose each window alone."
    images.append(_draw(caption, plot.plot_components, EMD().decompose(newest), newest.index))
    rows = make_windows(filled.iloc[-50_000:], window=min(36, len(filled) // 4 or 1))
    caption = "Partial autocorrelation of the speed. Lags in blue leave the band."
    return [*images, _draw(caption, plot.plot_pacf, PACFLags().fit(*rows))]


def _searches(model: Any) -> Iterator[Any]:
    """Find the fitted searchers, and networks trained by iteration, inside a model."""
    if hasattr(model, "convergence_") or hasattr(model, "loss_curve_"):
        yield model
    elif isinstance(model, Pipeline):
        yield from _searches(model[-1])
    elif isinstance(getattr(model, "estimators_", None), list):
        for part in model.estimators_:
            yield from _searches(part)


def _plot_searches(searches: list[Any], ax: Axes) -> None:
    for number, search in enumerate(searches, start=1):
        plot.plot_convergence(search, ax, f"Part {number}" if len(searches) > 1 else None)


def _draw(caption: str, function: Callable[..., object], *arguments: Any) -> Image:
    figure = Figure(figsize=(4.8, 3.2), layout="constrained")
    function(*arguments, ax=figure.add_subplot())
    stream = BytesIO()
    figure.savefig(stream, format="png", dpi=170, metadata={"Software": None})
    return Image(b64encode(stream.getvalue()).decode(), caption)
