import pickle
import re
import warnings
from pathlib import Path

import pytest
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import skwind
from skwind import WindForecaster, WindWarning
from skwind._utils.codes import Code

ROOT = Path(__file__).parents[1]


def stuck(series):
    series = series.copy()
    series.iloc[100:160] = 3.2
    return series


def test_the_docs_list_every_code_once():
    listed = re.findall(
        r"^\| `([a-z-]+)` \|", (ROOT / "docs" / "reference" / "warnings.md").read_text(), re.M
    )
    assert sorted(listed) == sorted(Code)


def test_every_code_is_given_somewhere():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "skwind").rglob("*.py"))
    assert [code for code in Code if f"Code.{code.name}" not in source] == []


def test_a_warning_points_at_the_users_line_and_survives_a_pickle(made_up):
    with pytest.warns(WindWarning) as caught:
        WindForecaster("persistence", 1).fit(stuck(made_up(300)))
    (only,) = caught
    assert (only.filename, only.message.code) == (__file__, "stuck-sensor")
    assert pickle.loads(pickle.dumps(only.message)) == only.message


def test_a_job_can_filter_by_code(made_up):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r".*\[stuck-sensor\]$")
        forecaster = WindForecaster("persistence", 1).fit(stuck(made_up(300)))
        with pytest.raises(WindWarning, match="stale-reading"):  # the suite's own filter
            forecaster.predict(
                origin=forecaster.history_.index[-1] + forecaster.history_.index.freq
            )


@pytest.mark.parametrize(("n_stuck", "n_warnings"), [(3, 3), (20, 1)])
def test_one_finding_at_many_neighbours_is_one_warning(made_up, n_stuck, n_warnings):
    others = {f"n{k}": stuck(made_up(300, seed=k + 1)) for k in range(n_stuck)}
    with pytest.warns(WindWarning) as caught:
        WindForecaster("persistence", 1).fit(made_up(300), neighbors=others)
    found = [w.message for w in caught if w.message.code == "stuck-sensor"]
    assert len(found) == n_warnings
    assert [each.neighbor for w in found for each in w.grouped or [w]] == list(others)


def test_a_fleet_groups_its_sites_and_keeps_each_sites_own(made_up):
    sites = {f"s{k}": stuck(made_up(300, seed=k)) for k in range(5)} | {"sound": made_up(300)}
    with pytest.warns(WindWarning, match="Likewise at 4 other sites") as caught:
        result = skwind.forecast_sites(WindForecaster("persistence", 1), sites)
    assert [each.site for each in caught[0].message.grouped] == [*sites][:5]
    assert (len(caught), [*map(len, result.warnings.values())]) == (1, [1, 1, 1, 1, 1, 0])


def test_warnings_do_not_depend_on_the_number_of_threads(made_up):
    model = make_pipeline(StandardScaler(), skwind.DecompositionRegressor())
    found = []
    for n_jobs in (1, 2):
        with pytest.warns(WindWarning):
            result = skwind.backtest(WindForecaster(model, 2, None, n_jobs=n_jobs), made_up(200))
        found.append(result.warnings)
    assert found[0] == found[1] != ()
