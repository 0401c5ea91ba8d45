from base64 import b64decode
from html.parser import HTMLParser

import pytest

from skwind import WindForecaster, backtest, backtest_sites, read_wind
from skwind.report import write_report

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


@pytest.mark.parametrize(("model", "n_figures"), [("persistence", 4), ("emd-ts-grnn", 5)])
def test_the_page_holds_its_figures_scores_and_verdict(hourly, tmp_path, model, n_figures):
    speed = hourly["wind_speed"].to_numpy()[:250]
    result = backtest(WindForecaster(model, 1, None), speed)
    write_report(tmp_path / "page.html", result, speed)
    page = Page(tmp_path / "page.html")
    images = [b64decode(link.removeprefix("data:image/png;base64,")) for link in page.links]
    assert [image[1:4] for image in images] == [b"PNG"] * n_figures
    assert f"{result.scores['rmse'][0]:.3f}" in page.text
    assert f"{model} does not clearly beat both references" in page.text


def test_names_stay_text(hourly, tmp_path):
    hourly[["wind_speed"]].assign(**{MARKUP: hourly["humidity"]}).to_csv(tmp_path / "mast.csv")
    sites = {MARKUP: read_wind(tmp_path / "mast.csv"), "b": hourly, f"bad {MARKUP}": []}
    backtest_sites({MARKUP: WindForecaster("ridge", 2)}, sites, report=tmp_path / "page.html")
    page = Page(tmp_path / "page.html")
    assert "script" not in page.tags
    assert all(link.startswith(("data:", "#")) for link in page.links)
    assert f"Other columns{MARKUP}" in page.text
    assert f"bad {MARKUP}: data has no rows" in page.text
