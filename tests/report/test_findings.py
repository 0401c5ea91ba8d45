from types import SimpleNamespace

import numpy as np
import pandas as pd

from skwind._series import Scale
from skwind.report._findings import findings, fleet_standing


def said(*horizons):
    """Return the findings on horizons with these counts of observations: in, on and beyond."""
    rows = pd.concat(
        pd.DataFrame({"horizon": h, "observed": np.repeat([5.0, 0, 20], counts)})
        for h, counts in enumerate(horizons, 1)
    ).assign(**{"q0.1": 0.0, "q0.9": 10.0})
    scores = (rows["observed"] <= 10).groupby(rows["horizon"]).agg(count="count", coverage="mean")
    scores = scores.reset_index().assign(mae=1.0, skill_persistence=0.1, **{"brier_skill>27": 1.0})
    result = SimpleNamespace(forecasts=rows.reset_index(drop=True), scores=scores)
    return " ".join(findings("ridge", result, [], [1], Scale(step=3600)))


def test_each_state_of_an_interval_is_quoted_with_its_own_coverage():
    assert (
        "The 80% interval is too narrow at 1 h: it contained 60% of the observations. It is too "
        "wide at 2 h: it contained 95% of the observations. It holds at 3 h: it contained 80% of "
        "the observations. There are too few forecasts to tell at 4 h."
    ) in said((60, 0, 40), (95, 0, 5), (80, 0, 20), (1, 0, 9))


def test_an_interval_that_holds_far_above_its_aim_is_explained():
    assert "holds: it contained 95% of the observations. The excess" in said((70, 25, 5))
    assert "excess" not in said((80, 0, 20))


def test_skill_at_a_limit_that_was_never_passed_is_qualified():
    assert "the limit was never passed" in said((80, 0, 20))


def test_sites_that_win_at_most_horizons_are_said_to():
    most = [True, True, False]
    assert fleet_standing([most, most], 0, has_rivals=False) == (
        "The model clearly beats every reference at most horizons for 2 sites."
    )
    assert fleet_standing([[True], [True, False], [False]], 1, has_rivals=False) == (
        "The model clearly beats every reference at every horizon for 1 site, at some horizons for "
        "1 site and at no horizon for 1 site. For 1 site it loses to a reference at more horizons "
        "than it wins."
    )
