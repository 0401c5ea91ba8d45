"""The backtest's scores, for rows that need not all have the same columns."""

import numpy as np
import pandas as pd

from skwind._series import Observations
from skwind._utils.codes import Code
from skwind._utils.messages import listing
from skwind._utils.warning import warn
from skwind.evaluation._issued.rows import LEAST_TRAINING
from skwind.evaluation._scorer import REFERENCES, score_rows
from skwind.forecasting._interface import quantile_column


class Scorer:
    """Score placed rows. A job's options may change, so each score takes the rows that allow it.

    Attributes
    ----------
    levels : list of float
        The set of quantiles that most rows have.
    """

    def __init__(self, rows: pd.DataFrame, record: Observations, n_train: int) -> None:
        self._rows, self._capacity = rows, record.target.high
        self._quantiles = _usual_quantiles(rows)
        self.levels = [float(name[1:]) for name in self._quantiles]
        training = record.frame.iloc[:n_train, 0].dropna()
        self._climatology = {
            name: float((training > float(name.removeprefix("p>"))).mean())
            if len(training) >= LEAST_TRAINING
            else np.nan
            for name in rows.filter(regex="^p>")
        }
        self._warn_of_blanks()

    def by_horizon(self) -> pd.DataFrame:
        return self._scores(self._rows)

    def pooled(self, groups: np.ndarray, name: str) -> pd.DataFrame:
        """Score all horizons of each group together. Their errors overlap, so nothing is tested."""
        is_scored = self._rows["observed"].notna().to_numpy()
        codes, labels = pd.factorize(groups[is_scored], sort=True)
        rows = self._rows[is_scored].assign(horizon=codes + 1, start=np.arange(len(codes)))
        scores = self._scores(rows).drop(columns="horizon")
        scores.insert(0, name, labels)
        return scores.drop(columns=scores.filter(regex="^p_").columns)

    def _scores(self, rows: pd.DataFrame) -> pd.DataFrame:
        horizons = sorted(rows["horizon"].unique().tolist())

        def scored(own: pd.DataFrame) -> pd.DataFrame:
            arrays = {k: v.to_numpy() for k, v in own.drop(columns=["origin", "time"]).items()}
            return score_rows(
                arrays, arrays["start"], self.levels, self._capacity, self._climatology, horizons
            )

        scores = scored(rows)
        # The scores that need some columns are those whose names end or start like this.
        needs = {f"_{name}$": [name] for name in REFERENCES if name in rows}
        needs["^(?:coverage|width|pinball)"] = self._quantiles
        for pattern, columns in needs.items():
            if not (is_whole := rows[columns].notna().all(axis=1)).all():
                again = scored(rows[is_whole]).filter(regex=pattern)
                scores[again.columns] = again
        return scores

    def _warn_of_blanks(self) -> None:
        rows = self._rows[self._rows["observed"].notna()]
        is_blank = rows[[*self._quantiles, *self._climatology, "persistence"]].isna()
        if is_blank.any(axis=None):
            warn(
                Code.MISSING_COLUMN,
                f"{int(is_blank.any(axis=1).sum()):,} of {len(rows):,} forecasts lack "
                f"{listing(is_blank.columns[is_blank.any()])}; the scores of those columns rest on "
                "the others.",
            )


def _usual_quantiles(rows: pd.DataFrame) -> list[str]:
    levels = sorted(float(name[1:]) for name in rows.filter(regex=r"^q\d"))
    has_value = rows[[quantile_column(level) for level in levels]].notna()
    has_value = has_value[has_value.any(axis=1)]
    if has_value.empty:
        return []
    return list(has_value.columns[np.ravel(has_value.value_counts().index[0])])
