"""A backtest's results in plain sentences."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from skwind._series import Scale
from skwind._utils.messages import count, series
from skwind.evaluation._interface import OBSERVED_WITHIN, describe_length, has_weather_model
from skwind.forecasting._interface import WITHIN
from skwind.plot._interface import quantile_columns
from skwind.report._scored import Scored
from skwind.report._words import amount, interval_name

_HOLDS = 0.05  # the most by which an interval's coverage may miss its aim
_LEAST_COUNT = 30  # forecasts at a horizon, to judge its interval by


def rank(results: Mapping[str, Scored]) -> pd.DataFrame:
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
    name: str,
    result: Scored,
    contest: list[str],
    horizons: list[int],
    scale: Scale,
    is_pooled: bool = False,
) -> Iterator[str]:
    """Yield the sentences on one model, with figures for `horizons`, and those of the `contest`.

    If each horizon has one forecast a day or a period, they are too few to judge an interval by,
    and it `is_pooled` over the horizons.
    """
    scores = result.scores.set_index("horizon")
    shown = scores.loc[horizons]

    def at(texts: pd.Series) -> str:
        return series(f"{text} at {scale.horizon(horizon)}" for horizon, text in texts.items())

    def gains(column: str) -> str:
        return at(shown[column].map(_gain))

    if is_pooled and len(scores) > 1:
        pooled = np.average(scores["mae"].fillna(0), weights=scores["count"])
        share = f" ({pooled / scale.capacity:.1%} of capacity)" if scale.capacity else ""
        yield f"Over all horizons, the typical error of {name} is {amount(pooled, scale)}{share}."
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
    yield from contest
    yield _interval(result, scale, is_pooled)
    for column in shown.filter(like="brier_skill>"):
        number, is_within, _ = column.partition(">")[2].partition(WITHIN)
        event = f"exceeding {number} {scale.unit or ''}".strip()
        skills, observed = shown[column], result.forecasts["observed"]
        if is_within:
            event += f" within {describe_length(result.scores.attrs['within'], scale.step)}"
            observed = result.forecasts[OBSERVED_WITHIN]
            # The last horizons start no window.
            skills = skills.dropna() if skills.count() else skills.iloc[:1]
        elif "period" in result.scores.attrs:
            event = f"a period's mean {event}"
        skills = skills.map(lambda v: "not defined" if np.isnan(v) else f"{v:+.0%}")
        yield (
            f"For the chance of {event}, the Brier skill is {at(skills)}; above zero is "
            "better than always giving the usual chance." + _if_one_sided(observed, float(number))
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


def _interval(result: Scored, scale: Scale, is_pooled: bool) -> str:
    levels = quantile_columns(result.forecasts)
    if len(levels) < 2:
        return "No interval was forecast."
    rows, aim = result.forecasts.dropna(subset="observed"), max(levels) - min(levels)
    scores = result.scores.set_index("horizon")
    coverage, counts, groups = scores["coverage"], scores["count"], rows["horizon"]
    if is_pooled:  # rows of one origin, or of one period, do not count as several
        coverage = pd.Series([np.average(coverage.fillna(0), weights=counts)])
        counts = pd.Series([rows[["origin", "time"]].nunique().min()])
        groups = pd.Series(0, rows.index)
    coverage, untold = coverage[counts >= _LEAST_COUNT], counts.index[counts < _LEAST_COUNT]
    if coverage.empty:
        return f"There are too few forecasts to tell whether the {interval_name(levels)} holds."
    # Calms and full power lie on a bound. Even a right interval holds more than its aim of those.
    within = rows["observed"].between(
        rows[levels[min(levels)]], rows[levels[max(levels)]], "neither"
    )
    strict = within.groupby(groups).mean().reindex(coverage.index)
    is_narrow, is_wide = coverage < aim - _HOLDS, strict > aim + _HOLDS
    holds = ~is_narrow & ~is_wide
    subject, sentences = f"The {interval_name(levels)}", []
    for state, at in (("is too narrow", is_narrow), ("is too wide", is_wide), ("holds", holds)):
        if not at.any():
            continue
        own, is_everywhere = coverage[at], is_pooled or (holds.all() and untold.empty)
        where = "" if is_everywhere else f" at {scale.horizons(own.index)}"
        shares = " to ".join(dict.fromkeys(f"{v:.0%}" for v in (own.min(), own.max())))
        sentences.append(f"{subject} {state}{where}: it contained {shares} of the observations.")
        subject = "It"
    if (coverage[holds] > aim + _HOLDS).any():
        sentences.append("The excess is of observations that lie on one of its ends, such as zero.")
    if not untold.empty:
        sentences.append(f"There are too few forecasts to tell at {scale.horizons(untold)}.")
    return " ".join(sentences)
