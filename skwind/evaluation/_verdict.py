"""Say in plain words whether a model beat the reference forecasts."""

from typing import NamedTuple

import pandas as pd

_LEVEL = 0.05
_REFERENCES = {"persistence": "persistence", "nielsen": "Nielsen's reference"}


class Verdict(NamedTuple):
    """A headline, and a sentence on each reference."""

    kind: str  # "better", "mixed" or "worse"
    headline: str
    details: list[str]


def verdict(model: str, scores: pd.DataFrame) -> Verdict:
    """Judge a backtest's scores. Only differences that the Diebold-Mariano test backs count."""
    skill = scores[[f"skill_{name}" for name in _REFERENCES]].to_numpy()
    p_values = scores[[f"p_{name}" for name in _REFERENCES]]
    tested, clear = p_values.notna().to_numpy(), p_values.to_numpy() < _LEVEL
    better, worse = clear & (skill > 0), clear & (skill < 0)
    details = []
    for i, reference in enumerate(_REFERENCES.values()):
        outcomes = {"better": better[:, i], "worse": worse[:, i]}
        outcomes["not clearly different"] = (tested & ~better & ~worse)[:, i]
        outcomes["too few forecasts to tell"] = ~tested[:, i]
        parts = [f"{k} at {_list(scores['horizon'][at])}" for k, at in outcomes.items() if at.any()]
        details.append(f"Against {reference}: {'; '.join(parts)}.")
    wins, losses = int(better.all(axis=1).sum()), int(worse.any(axis=1).sum())
    if wins == len(scores):
        return Verdict("better", f"{model} beats both references at every horizon.", details)
    share = f"at {wins} of {len(scores)} horizons"
    headline = f"beats both references {share}" if wins else "does not clearly beat both references"
    if losses:
        headline += f", and loses to a reference at {losses} of {len(scores)} horizons"
    return Verdict("worse" if losses > wins else "mixed", f"{model} {headline}.", details)


def _list(horizons: pd.Series) -> str:
    """Name horizons, with runs as ranges."""
    runs = horizons.groupby((horizons.diff() != 1).cumsum()).agg(["min", "max"])
    names = [str(a) if a == b else f"{a} to {b}" for a, b in runs.itertuples(index=False)]
    return f"horizon{'s' * (len(horizons) > 1)} {', '.join(names)}"
