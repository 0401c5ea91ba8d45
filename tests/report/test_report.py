from base64 import b64decode
from html.parser import HTMLParser

import numpy as np
import pytest

from skwind import WindForecaster, backtest, backtest_sites, forecast_sites, read_wind
from skwind.report import write_forecast_report, write_report

MARKUP = "<script>alert(1)</script><img src=x>"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.mark.parametrize(("model", "n_figures"), [("persistence", 5), ("emd-ts-grnn", 6)])
def test_the_page_holds_its_figures_scores_and_verdict(hourly, tmp_path, model, n_figures):
    speed = hourly["wind_speed"].to_numpy()[:250]
    result = backtest(WindForecaster(model, 1, None), speed)
    write_report(tmp_path / "page.html", result, speed)
    page = Page(tmp_path / "page.html")
    images = [b64decode(link.removeprefix("data:image/png;base64,")) for link in page.links]
    assert [image[1:4] for image in images] == [b"PNG"] * n_figures
    assert f"{result.scores['rmse'][0]:.3f}" in page.text
    assert f"{model} does not clearly beat both references" in page.text
    assert "at 1 step" in page.text
    # What a closed <details> holds is printed only by recent browsers.
    assert (tmp_path / "page.html").read_text().count("</summary></details>") == 3


@pytest.mark.may_warn("assumed-unit", "unused-input")
def test_names_stay_text(hourly, tmp_path):
    hourly[["wind_speed"]].assign(**{MARKUP: hourly["humidity"]}).to_csv(tmp_path / "mast.csv")
    sites = {MARKUP: read_wind(tmp_path / "mast.csv"), "$\\bad{$": hourly, f"bad {MARKUP}": []}
    backtest_sites({MARKUP: WindForecaster("ridge", 2)}, sites, report=tmp_path / "page.html")
    page = Page(tmp_path / "page.html")
    assert "script" not in page.tags
    assert all(link.startswith(("data:", "#")) for link in page.links)
    assert f"Other columns{MARKUP}" in page.text
    assert f"bad {MARKUP}: data has no rows" in page.text
    forecast_sites(
        WindForecaster("ridge", 2), sites, report=tmp_path / "f.html", plot=tmp_path / "f.png"
    )
    page = Page(tmp_path / "f.html")
    assert "script" not in page.tags
    assert f"not used: {MARKUP}" in page.text
    assert page.links[:2] == ["#site-1", "#site-2"]


@pytest.mark.may_warn("recent-gap")
def test_power_alone_with_many_horizons_two_models_and_a_gap_at_the_end(hourly, tmp_path):
    power = (hourly["wind_speed"] ** 3).clip(upper=800).to_frame("power")
    power.iloc[-170:-1] = np.nan
    results = {
        name: backtest(
            WindForecaster(name, 12, target="power", capacity=800), power, power.index[450]
        )
        for name in ("persistence", "ridge")
    }
    write_report(tmp_path / "page.html", results, power)
    text, scores = Page(tmp_path / "page.html").text, results["ridge"].scores
    assert "m/s" not in text
    assert "The best model is ridge" in text
    assert f"({scores['mae'].iloc[-1] / 800:.1%} of capacity) at 12 h" in text
    assert "6 of the 12 horizons" in text
    assert f"to {power.index[-171]:%Y-%m-%d}" in text.partition("ridge, 12 h ahead")[2][:45]
    assert text.index("typical error") < text.index("Calibration") < text.index("Pinball")
    with pytest.raises(ValueError, match="were backtested"):
        write_report(tmp_path / "page.html", results, power[:100])


@pytest.mark.may_warn("drift", "spike", "stale-reading")
def test_the_report_repeats_warnings_and_doubts_an_interval_that_fails(hourly, tmp_path):
    data = hourly[["wind_speed", "pressure"]].copy()
    data.iloc[600:, 0] *= np.random.default_rng(0).uniform(0, 3, 240)
    with pytest.warns(UserWarning, match="Not used: 'pressure'"):
        result = backtest(WindForecaster("ridge", 1), data)
    write_report(tmp_path / "page.html", result, data)
    text = Page(tmp_path / "page.html").text
    assert "Not used: 'pressure'" in text
    assert f"too narrow at 1 h: it contained {result.scores['coverage'][0]:.0%}" in text


@pytest.mark.parametrize("has_times", [True, False])
def test_the_forecast_on_the_page_is_that_of_predict(hourly, tmp_path, has_times):
    speed = hourly["wind_speed"].copy()
    speed.iloc[-2:] = np.nan
    data = speed if has_times else speed.to_numpy()
    forecaster = WindForecaster("ridge", 30).fit(data[:700])
    with pytest.warns(UserWarning, match="stale"):
        table = write_forecast_report(tmp_path / "f.html", forecaster, data, exceed=6, site="Mast")
    with pytest.warns(UserWarning, match="stale"):
        assert table.equals(forecaster.predict(data, exceed=6))
    text, last = Page(tmp_path / "f.html").text, table.iloc[-1]
    origin = f"{speed.index[-1]:%Y-%m-%d %H:%M} UTC" if has_times else "step 839"
    assert f"From the origin {origin}, up to 30 {'h' if has_times else 'steps'} ahead" in text
    assert f"runs from {last['q0.1']:.1f} m/s to {last['q0.9']:.1f} m/s" in text
    assert f": {table['p>6'].max():.0%}." in text
    for words in ("stale value", "q0.1 is the industry's P90", "All 30 times"):
        assert words in text
