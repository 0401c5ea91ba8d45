"""Say in plain words which model is the best, if the evidence names one."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from skwind._series import Scale
from skwind._utils.messages import series
from skwind._utils.warning import collected
from skwind.evaluation._compare import ComparisonResult, compare_models
from skwind.evaluation._compare_export import level_text


def judge_models(forecasts: Mapping[str, pd.DataFrame], scale: Scale) -> list[str]:
    """Return the sentences on the backtests of one site. A single model gets none."""
    if len(forecasts) < 2:
        return []
    try:
        with collected():  # the sentences say what could not be tested
            result = compare_models(forecasts)
    except ValueError as error:  # each model's own scores still stand
        return [f"No model can be called the best. {error}"]
    winner = result.best[0] if len(result.best) == 1 else None
    sentences = [_overall(result)]
    leads = _leads(result)
    if leads and leads != {winner: result.scores["horizon"].unique().tolist()}:
        parts = [f"{model} at {scale.horizons(at)}" for model, at in leads.items()]
        sentences.append(f"Clearly better than every other model: {'; '.join(parts)}.")
    return sentences


def _overall(result: ComparisonResult) -> str:
    table, name = result.overall, f"{level_text(result.alpha)} model confidence set"
    if table["p"].isna().all():
        return "There are too few forecasts to tell which model is the best."
    if len(result.best) == 1:
        first, second = table["model"][:2]
        margin = 1 - 1 / table["ratio"][1]
        share = f"{margin:.1%}" if margin >= 0.001 else "under 0.1%"
        return (
            f"The best model is {first}: it is alone in the {name}, and over all horizons its "
            f"RMSE is {share} below that of {second}."
        )
    worse = table["model"][~table["in_set"]]
    left_out = f", and leaves out {series(worse)}" if len(worse) else ""
    return f"No model is clearly the best: the {name} holds {series(result.best)}{left_out}."


def _leads(result: ComparisonResult) -> dict[Any, list[int]]:
    """Return the horizons at which a model beats each other one, by the corrected pairs."""
    clear = result.pairs[result.pairs["p"] < result.alpha]
    winners = clear["model"].where(clear["ratio"] < 1, clear["other"])
    wins = winners.groupby(clear["horizon"]).value_counts()
    leads: dict[Any, list[int]] = {}
    for horizon, model in wins.index[wins == len(result.overall) - 1]:
        leads.setdefault(model, []).append(horizon)
    return leads
