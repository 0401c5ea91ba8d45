import numpy as np
import pandas as pd
import pytest

KNOT = 1852 / 3600


def table(header, *rows, step="h"):
    times = pd.date_range("2024-01-01", periods=len(rows), freq=step)
    return f"time;{header}\n" + "".join(f"{t};{row}\n" for t, row in zip(times, rows, strict=True))


@pytest.mark.parametrize(
    ("header", "options", "gust", "speed"),
    [
        ("Wind speed (m/s);Gust (km/h)", {}, 1 / 3.6, 1),
        ("Wind speed (knots);Rafales (knots)", {}, KNOT, KNOT),
        ("wind_speed;wind_gust", {"unit": "knots"}, KNOT, KNOT),
        ("wind_speed;Gust (m/s)", {"unit": "knots"}, 1, KNOT),
    ],
)
def test_gusts_are_found_and_converted_beside_the_mean(listen, header, options, gust, speed):
    frame, said = listen(table(header, "4;18", "5;27"), target="wind_gust", **options)
    assert not said
    assert list(frame) == ["wind_speed", "wind_gust"]
    np.testing.assert_allclose(frame, np.multiply([[4, 18], [5, 27]], [speed, gust]))


def test_gusts_without_a_unit_take_that_of_the_mean_with_a_warning(listen):
    frame, (said,) = listen(table("speed (knots);gust", "4;18", "5;27"), target="wind_gust")
    assert "knots was assumed" in said
    assert frame["wind_gust"].tolist() == pytest.approx([18 * KNOT, 27 * KNOT])


def test_gusts_are_taken_at_the_height_of_the_speed(listen):
    text = table("ws 10m (m/s);ws 80m (m/s);gust 10m (m/s);gust 80m (m/s)", "3;4;5;6", "3;4;5;7")
    assert listen(text, target="wind_gust")[0]["wind_gust"].tolist() == [6, 7]
    assert listen(text, "ws 10m (m/s)", target="wind_gust")[0]["wind_gust"].tolist() == [5, 5]


@pytest.mark.parametrize(
    ("header", "gust"), [("YYYYMMDD,FG,FHX,FXX", 9), ("date,wdsp,hm,hg,ind", 90 * KNOT)]
)
def test_a_services_gust_is_told_from_its_highest_mean(listen, header, gust):
    end = ",0" * header.endswith("ind")
    frame = listen(
        f"{header}\n20240113,30,50,90{end}\n20240114,31,51,91{end}\n", target="wind_gust"
    )
    assert frame[0]["wind_gust"].iloc[0] == pytest.approx(gust)


def test_the_files_own_name_keeps_the_unit(listen):
    frame, _ = listen(table("Gust (km/h)", 18, 27), target="Gust (km/h)")
    assert frame["Gust (km/h)"].tolist() == [18, 27]


def test_a_file_without_gusts_is_refused(listen):
    with pytest.raises(ValueError, match=r"recognised as a gust among 'gust direction'"):
        listen(table("speed (m/s);gust direction", "4;18", "5;27"), target="wind_gust")


def test_gusts_may_pass_any_mean_but_codes_and_stuck_spells_are_named(listen):
    frame, said = listen(table("gust (m/s)", 60, 80, -3, 200, *[7] * 48), target="wind_gust")
    np.testing.assert_array_equal(frame["wind_gust"][:4], [60, 80, np.nan, np.nan])
    assert [text.rpartition(" ")[2] for text in said] == ["[impossible-value]", "[stuck-sensor]"]


@pytest.mark.parametrize(("none", "words"), [("", "only when they are strong"), (0, "below the")])
def test_gusts_that_are_reported_only_at_times_are_questioned(listen, none, words):
    text = table("speed (m/s);gust (m/s)", f"4;{none}", "9;14", f"5;{none}")
    assert words in listen(text, target="wind_gust")[1][0]


def test_a_bin_has_its_highest_gust(listen):
    text = table("speed (m/s);gust (m/s)", "4;6", "6;12", "5;9", "7;", step="30min")
    frame, (said,) = listen(text, target="wind_gust", resample="1h")
    assert frame.to_numpy().tolist() == [[5, 12], [6, 9]]
    assert "may have been missed" in said
