"""Say in plain words whether a model beat the reference forecasts."""

from typing import NamedTuple

import pandas as pd

from skwind._series import Scale
from skwind.evaluation._display import has_weather_model

_LEVEL = 0.05
_REFERENCES = {"persistence": "persistence", "nielsen": "Nielsen's reference"}


class Verdict(NamedTuple):
    """A headline, and a sentence on each reference."""

    kind: str  # "better", "mixed" or "worse"
    headline: str
    details: list[str]


def verdict(model: str, scores: pd.DataFrame, scale: Scale) -> Verdict:
    """Judge a backtest's scores. Only differences that the Diebold-Mariano test backs count."""
    references, them = _REFERENCES, "both references"
    if has_weather_model(scores):
        references = references | {"weather_model": "the corrected weather model"}
        them = "all three references"
    skill = scores[[f"skill_{name}" for name in references]].to_numpy()
    p_values = scores[[f"p_{name}" for name in references]]
    tested, clear = p_values.notna().to_numpy(), p_values.to_numpy() < _LEVEL
    better, worse = clear & (skill > 0), clear & (skill < 0)
    details = []
    for i, reference in enumerate(references.values()):
        outcomes = {"better": better[:, i], "worse": worse[:, i]}
        outcomes["not clearly different"] = (tested & ~better & ~worse)[:, i]
        outcomes["too few forecasts to tell"] = ~tested[:, i]
        parts = [
            f"{outcome} at {scale.horizons(scores['horizon'][at])}"
            for outcome, at in outcomes.items()
            if at.any()
        ]
        details.append(f"Against {reference}: {'; '.join(parts)}.")
    wins, losses = int(better.all(axis=1).sum()), int(worse.any(axis=1).sum())
    if wins == len(scores):
        return Verdict("better", f"{model} beats {them} at every horizon.", details)
    share = f"at {wins} of {len(scores)} horizons"
    headline = f"beats {them} {share}" if wins else f"does not clearly beat {them}"
    if losses:
        headline += f", and loses to a reference at {losses} of {len(scores)} horizons"
    return Verdict("worse" if losses > wins else "mixed", f"{model} {headline}.", details)
