"""A backtest's results in plain sentences."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from skwind._series import Scale
from skwind._utils.messages import count
from skwind.evaluation import BacktestResult
from skwind.evaluation._interface import has_weather_model
from skwind.plot._interface import quantile_columns
from skwind.report._words import amount, interval_name, series

_HOLDS = 0.05  # the most by which an interval's coverage may miss its aim
_LEAST_COUNT = 30  # forecasts at a horizon, to judge its interval by
_TIE = 0.01  # models whose RMSEs differ by less are as good as each other


def rank(results: Mapping[str, BacktestResult]) -> pd.DataFrame:
    """Return the RMSE of each model (columns, the best first) at the horizons that all share.

    It is taken over the forecasts that all of them made, so that the comparison is fair.
    """
    errors = {}
    for name, result in results.items():
        rows = result.forecasts.set_index(["horizon", "origin"])
        errors[name] = (rows["forecast"] - rows["observed"]) ** 2
    rmse = pd.DataFrame(errors).dropna().groupby(level="horizon").mean() ** 0.5
    return rmse[np.log(rmse + 1e-12).mean().sort_values(kind="stable").index]


def findings(
    name: str, result: BacktestResult, ranking: pd.DataFrame, horizons: list[int], scale: Scale
) -> Iterator[str]:
    """Yield the sentences on the best model, with figures for `horizons`."""
    scores = result.scores.set_index("horizon")
    shown = scores.loc[horizons]

    def at(texts: pd.Series) -> str:
        return series(f"{text} at {scale.horizon(horizon)}" for horizon, text in texts.items())

    def gains(column: str) -> str:
        return at(shown[column].map(_gain))

    errors = shown["mae"].map(lambda value: amount(value, scale))
    if "mae_percent" in shown:
        errors += shown["mae_percent"].map(" ({:.1f}% of capacity)".format)
    yield f"The typical error of {name} (mean absolute error) is {at(errors)}."
    yield (
        "Compared with persistence, which repeats the last observation, its RMSE is "
        f"{gains('skill_persistence')}."
    )
    if has_weather_model(scores):
        yield (
            "This backtest uses a weather model. Compared with that model after a linear "
            f"correction, the RMSE is {gains('skill_weather_model')}."
        )
    if ranking.shape[1] > 1:
        yield _winner(ranking)
    yield _interval(result, scale)
    for column in shown.filter(like="brier_skill>"):
        number = column.partition(">")[2]
        limit = f"{number} {scale.unit or ''}".strip()
        skills = shown[column].map(lambda v: "not defined" if np.isnan(v) else f"{v:+.0%}")
        yield (
            f"For the chance of exceeding {limit}, the Brier skill is {at(skills)}; above zero is "
            "better than always giving the usual chance."
            + _if_one_sided(result.forecasts["observed"], pd.to_numeric(number, errors="coerce"))
        )


def fleet_standing(wins: Sequence[Sequence[bool]], n_worse: int, has_rivals: bool) -> str:
    """Say how often a fleet's sites beat the references, from each one's `wins` by horizon."""
    model = "Each site's model with the lowest RMSE" if has_rivals else "The model"
    shares = np.array([np.mean(own) for own in wins])
    groups = {
        "every horizon": shares == 1,
        "most horizons": (shares > 0.5) & (shares < 1),
        "some horizons": (shares > 0) & (shares <= 0.5),
        "no horizon": shares == 0,
    }
    parts = [
        f"at {horizons} for {count(int(at.sum()), 'site')}"
        for horizons, at in groups.items()
        if at.any()
    ]
    text = f"{model} clearly beats every reference {series(parts)}."
    if n_worse:
        text += (
            f" For {count(n_worse, 'site')} it loses to a reference at more horizons than it wins."
        )
    return text


def _if_one_sided(observed: pd.Series, limit: float) -> str:
    """Qualify the skill at a limit that was passed never or always."""
    if observed.max() <= limit or observed.min() > limit:
        when = "never" if observed.max() <= limit else "always"
        return f" That says little, since the limit was {when} passed in the scored period."
    return ""


def _gain(skill: float) -> str:
    if np.isnan(skill):
        return "not comparable"
    if abs(skill) < 0.005:
        return "about the same"
    if 0.99 < skill < 1:
        return "over 99% lower"
    return f"{abs(skill):.0%} {'lower' if skill > 0 else 'higher'}"


def _winner(ranking: pd.DataFrame) -> str:
    if ranking.empty:
        return "The models share no origin and horizon, so none can be called the best."
    best, second = ranking.columns[:2]
    margin = 1 - np.exp(np.log((ranking[best] + 1e-12) / (ranking[second] + 1e-12)).mean())
    if margin < _TIE:
        return f"No model won clearly: the RMSEs of {best} and {second} are within 1% on average."
    wins = int((ranking[best] < ranking.drop(columns=best).min(axis=1)).sum())
    return (
        f"On the forecasts that all models made, {best} had the lowest RMSE: on average "
        f"{margin:.0%} below that of {second}, and the lowest at {wins} of {len(ranking)} horizons."
    )


def _interval(result: BacktestResult, scale: Scale) -> str:
    levels = quantile_columns(result.forecasts)
    if len(levels) < 2:
        return "No interval was forecast."
    coverage = result.scores.set_index("horizon")["coverage"]
    coverage = coverage[result.scores["count"].to_numpy() >= _LEAST_COUNT]
    if coverage.empty:
        return f"There are too few forecasts to tell whether the {interval_name(levels)} holds."
    # Calms and full power lie on a bound. Even a right interval holds more than its aim of those.
    rows, aim = result.forecasts.dropna(subset="observed"), max(levels) - min(levels)
    within = rows["observed"].between(
        rows[levels[min(levels)]], rows[levels[max(levels)]], "neither"
    )
    strict = within.groupby(rows["horizon"]).mean().reindex(coverage.index)
    is_narrow, is_wide = coverage < aim - _HOLDS, strict > aim + _HOLDS
    holds = ~is_narrow & ~is_wide
    untold = result.scores["horizon"][result.scores["count"] < _LEAST_COUNT]
    subject, sentences = f"The {interval_name(levels)}", []
    for state, at in (("is too narrow", is_narrow), ("is too wide", is_wide), ("holds", holds)):
        if not at.any():
            continue
        own, is_everywhere = coverage[at], holds.all() and untold.empty
        where = "" if is_everywhere else f" at {scale.horizons(own.index)}"
        shares = " to ".join(dict.fromkeys(f"{v:.0%}" for v in (own.min(), own.max())))
        sentences.append(f"{subject} {state}{where}: it contained {shares} of the observations.")
        subject = "It"
    if (coverage[holds] > aim + _HOLDS).any():
        sentences.append("The excess is of observations that lie on one of its ends, such as zero.")
    if not untold.empty:
        sentences.append(f"There are too few forecasts to tell at {scale.horizons(untold)}.")
    return " ".join(sentences)
