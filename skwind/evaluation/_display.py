"""The main scores as text, for the terminal and the report alike."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from skwind._series import Scale
from skwind._series.durations import as_seconds, describe_horizon, is_duration

# A name that ends in ">" stands for a column for each limit. "#" is the number of decimals.
_FORMATS = {
    "rmse": ("RMSE", "{:,.#f}"),
    "rmse_percent": ("RMSE, % of capacity", "{:.1f}%"),
    "skill_persistence": ("Skill vs persistence", "{:+.1%}"),
    "skill_nielsen": ("Skill vs Nielsen", "{:+.1%}"),
    "skill_weather_model": ("Skill vs weather model", "{:+.1%}"),
    "rmse_persistence": ("RMSE of persistence", "{:,.#f}"),
    "rmse_nielsen": ("RMSE of Nielsen", "{:,.#f}"),
    "rmse_weather_model": ("RMSE of weather model", "{:,.#f}"),
    "p_persistence": ("p vs persistence", "{:.3f}"),
    "p_nielsen": ("p vs Nielsen", "{:.3f}"),
    "p_weather_model": ("p vs weather model", "{:.3f}"),
    "count": ("Count", "{:d}"),
    "bias": ("Bias", "{:+,.#f}"),
    "bias_percent": ("Bias, % of capacity", "{:+.1f}%"),
    "mae": ("MAE", "{:,.#f}"),
    "mae_percent": ("MAE, % of capacity", "{:.1f}%"),
    "mape": ("MAPE", "{:.1f}%"),
    "coverage": ("Coverage", "{:.1%}"),
    "width": ("Width", "{:,.#f}"),
    "pinball": ("Pinball", "{:,.#f}"),
    "pinball_percent": ("Pinball, % of capacity", "{:.1f}%"),
    "brier>": ("Brier score >", "{:.3f}"),
    "brier_skill>": ("Brier skill >", "{:+.1%}"),
    "share_under_10": ("Errors under 10%", "{:.1%}"),
    "share_10_to_20": ("Errors 10 to 20%", "{:.1%}"),
    "share_over_20": ("Errors over 20%", "{:.1%}"),
}


def decimals(size: float, most: int = 3) -> int:
    """Return the decimals for numbers up to `size`: `most` below 10, and fewer above."""
    return max(most - sum(bool(size >= 10**power) for power in range(1, 4)), 0)


def places_for(size: float) -> int:
    """Return the decimals of forecasts up to `size`: one for a speed, two for a share."""
    return 2 if size < 2 else min(decimals(size, 2), 1)


def describe_length(length: Any, step: float | None) -> str:
    """Name a period or a window, given as a duration or in steps of `step` seconds."""
    if is_duration(length):
        return describe_horizon(1, as_seconds(length, "length"))
    return describe_horizon(int(length), step)


def describe_rows(table: pd.DataFrame, scale: Scale) -> list[str]:
    """Say in sentences what a table's ``attrs`` note of its rows; of plain steps, nothing."""
    period, within, sentences = table.attrs.get("period"), table.attrs.get("within"), []
    if period is not None:
        sentences.append(
            f"The scores are of means over periods of {describe_length(period, scale.step)}, each "
            "at the horizon of its first step."
        )
    if table.attrs.get("day_ahead"):
        sentences.append("Only the day after each origin's is scored.")
    if within is not None:
        sentences.append(
            f"Chances within cover the {describe_length(within, scale.step)} from the horizon on."
        )
    return sentences


def format_scores(
    scores: pd.DataFrame,
    scale: Scale,
    columns: Iterable[str] = tuple(_FORMATS),
    *,
    with_units: bool = False,
) -> pd.DataFrame:
    """Return the horizon as a duration, then those of `columns` that were scored, under titles."""
    places = str(decimals(scores["rmse"].max()))
    table = {"Horizon": scores["horizon"].map(scale.horizon)}
    for kind in columns:
        title, form = _FORMATS[kind]
        title = scale.label(title) if with_units and "#" in form else title
        for name in scores:
            if "".join(name.partition(">")[:2]) != kind or scores[name].isna().all():
                continue
            texts = scores[name].map(form.replace("#", places).format)
            if name.startswith("p_"):
                texts = texts.mask(scores[name] < 0.001, "<0.001")
            table[title + name.removeprefix(kind).replace("_", " ")] = texts.mask(
                scores[name].isna(), "-"
            )
    return pd.DataFrame(table)


def has_weather_model(scores: pd.DataFrame) -> bool:
    return "rmse_weather_model" in scores and bool(scores["rmse_weather_model"].notna().any())
