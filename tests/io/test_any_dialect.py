"""A known series, written in a random way, is returned, or the reader says what it cannot tell."""

import numpy as np
import pandas as pd
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

NAMES = {
    "utf-8": ("Wind speed", "Gust"),
    "utf-16": ("WindSpeedAvg", "WindSpeedMax"),
    "cp1252": ("Velocidad del viento", "Racha máxima"),
    "cp1250": ("Prędkość wiatru", "Poryw wiatru"),
    "cp1251": ("Скорость ветра", "Порывы"),
    "cp932": ("平均風速", "最大瞬間風速"),
}
FACTORS = {"m/s": 1, "km/h": 3.6, "knots": 3600 / 1852, "mph": 1 / 0.44704}
TIMES = [
    {"time": "%Y-%m-%dT%H:%M"},
    {"Datum": "%d.%m.%y", "Uhrzeit": "%H:%M"},
    {"Date": "%m/%d/%Y %I:%M %p"},
    {"Fecha": "%d/%m/%Y", "Hora": "%H%M"},
    {"stamp": "%d-%b-%Y %H:%M:%S"},
    {"when": "%Y%m%d%H%M"},
    {"Jahr": "%Y", "Monat": "%m", "Tag": "%d", "Stunde": "%H", "Minute": "%M"},
    {"k1": "%Y", "k2": "%m", "k3": "%d", "k4": "%H%M"},
]


def written(rows, separator):
    if separator != "fixed":
        return "".join(separator.join(row) + "\n" for row in rows)
    widths = [max(map(len, cells)) + 2 for cells in zip(*rows, strict=True)]
    return "".join("".join(map(str.rjust, row, widths)) + "\n" for row in rows)


@settings(max_examples=150, phases=[Phase.generate])
@given(
    seed=st.integers(0, 2**16),
    step=st.sampled_from(["10min", "h", "3h", "D"]),
    encoding=st.sampled_from(list(NAMES)),
    unit=st.sampled_from(list(FACTORS)),
    where=st.sampled_from(["name", "row", "remark", "nowhere"]),
    spelling=st.sampled_from(TIMES),
    marks=st.sampled_from([(",", "."), (";", ","), ("\t", "."), ("|", "."), ("fixed", ".")]),
)
def test_a_known_series_comes_back_or_a_question(
    listen, seed, step, encoding, unit, where, spelling, marks
):
    rng = np.random.default_rng(seed)
    start = pd.Timestamp("2023-01-01") + pd.Timedelta(days=int(rng.integers(700)))
    times = pd.date_range(start, periods=int(rng.integers(20, 200)), freq=step)
    times = times.delete(rng.integers(1, len(times) - 1, 2))
    truth = pd.Series(rng.uniform(0, 18, len(times)), times)
    columns = [[name, "", *times.strftime(codes)] for name, codes in spelling.items()]
    for name, scale in zip(NAMES[encoding], (1, 1.5), strict=True):
        cells = [f"{v:.3f}".replace(".", marks[1]) for v in truth * scale * FACTORS[unit]]
        column = [f"{name} ({unit})" if where == "name" else name, unit, *cells]
        columns.insert(int(rng.choice([0, len(columns)])), column)
    rows = [row for i, row in enumerate(zip(*columns, strict=True)) if i != 1 or where == "row"]
    top = f"Speeds are in {unit}\n\n" if where == "remark" else ""
    content = (top + written(rows, marks[0])).encode(encoding)

    answers = {}
    try:
        said = listen(content)[1]
    except ValueError as error:
        said = [str(error)]
        if "--dayfirst" in said[0]:
            answers["dayfirst"] = "%m/%d" not in str(spelling)
            said = listen(content, **answers)[1]
    assert any("--unit" in sentence for sentence in said) == (where == "nowhere")
    answers["unit"] = unit if where == "nowhere" else None
    speed = listen(content, **answers)[0]["wind_speed"].dropna()
    assert list(speed.index) == list(times)
    np.testing.assert_allclose(speed, truth, atol=1e-3)
