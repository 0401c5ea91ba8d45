"""Grid operators' tables: the wind among other fuels, and the clock of the market."""

import pandas as pd
import pytest

HOURS = pd.date_range("2024-05-01", periods=3, freq="h", name="time")
WIND = [12.5, 31.0, 20.5]


def grid(wind, *others):
    columns = dict.fromkeys(others, (700.0, 820.0, 640.0)) | ({wind: WIND} if wind else {})
    return pd.DataFrame(columns, HOURS).to_csv()


@pytest.mark.parametrize(
    "names",
    [
        ("WindPower", "PVPower", "Load"),
        ("Wind Offshore - Actual Aggregated [MW]", "Fossil Gas - Actual Aggregated [MW]"),
        ("DE_wind_generation_actual", "DE_solar_generation_actual", "DE_load_actual"),
        ("Windleistung (MW)", "Photovoltaik Leistung (MW)", "Netzlast (MW)"),
        ("Eolien (MW)", "Nucléaire (MW)", "Consommation (MW)"),
        ("Generación eólica (MW)", "Hidráulica (MW)", "Total generation (MW)"),
        ("Vindkraft (MW)", "Kärnkraft (MW)"),
        ("Мощность ВЭС", "Мощность ТЭС"),
        ("风电功率", "光伏功率"),
        ("Wind farms output (GW)", "Bagasse power (GW)"),
    ],
)
def test_the_wind_is_taken_among_the_fuels(listen, names):
    frame, said = listen(grid(*names), target="power", keep=[])
    assert (frame.to_dict("list"), said) == ({"power": WIND}, [])


@pytest.mark.parametrize("other", ["Coal generation", "Solar", "Hydro"])
def test_a_bare_wind_among_fuels_is_questioned_and_is_no_speed(listen, other):
    frame, said = listen(grid("Wind", other), target="power", keep=[])
    assert frame.to_dict("list") == {"power": WIND}
    assert ["'Wind' was taken as the wind's power" in text for text in said] == [True]
    frame, said = listen(grid("Wind", other), target="Wind", keep=[])
    assert (frame.to_dict("list"), said) == ({"Wind": WIND}, [])


@pytest.mark.parametrize(
    "winds",
    [
        ("Wind onshore (MW)", "Wind offshore (MW)"),
        ("Wind actual (MW)", "Wind forecast (MW)"),
        ("Wind - Actual Aggregated [MW]", "Wind - Day Ahead [MW]"),
        ("Wind capacity (MW)",),
        ("Wind [MWh]",),
        ("Wind", "Active power (kW)"),
    ],
)
def test_doubtful_winds_are_listed(listen, winds):
    with pytest.raises(ValueError, match="not clear") as refusal:
        listen(grid(None, *winds, "Solar (MW)"), target="power")
    assert all(name in str(refusal.value) for name in winds)
    assert "Solar" not in str(refusal.value)


def test_onshore_is_not_preferred_to_offshore(listen):
    with pytest.raises(ValueError, match=r"Onshore.*Offshore"):
        listen(grid("Offshore wind power", "Onshore wind (MW)"), target="power")


@pytest.mark.parametrize("names", [("Solar power",), ("Total load (MW)", "Nuclear (MW)")])
def test_a_table_without_wind_has_no_power(listen, names):
    with pytest.raises(ValueError, match="No column is recognised as the wind's"):
        listen(grid(None, *names), target="power")


def test_a_turbines_sensors_are_no_fuels(listen):
    text = grid("Active power (kW)", "Solar radiation", "Blade load", "Hydraulic pump power (kW)")
    frame, said = listen(text, target="power", keep=[])
    assert (frame["power"].tolist(), said) == (WIND, [])


def test_what_a_turbine_draws_is_no_fuel(listen):
    data = {"Power (kW)": WIND, "Wind speed (m/s)": 7.0, "Energy import (kWh)": 0.5}
    frame, said = listen(pd.DataFrame(data, HOURS).to_csv(), target="power")
    assert (frame["power"].tolist(), said) == (WIND, [])


def export(heading, periods):
    rows = (f"BZN|XX,{period},{i},n/e,900" for i, period in enumerate(periods))
    fuels = (
        f"{fuel} - Actual Aggregated [MW]" for fuel in ("Wind Onshore", "Wind Offshore", "Gas")
    )
    return "\n".join([",".join(["Area", heading, *fuels]), *rows, ""])


@pytest.mark.parametrize("day", ["2024-03-31", "2024-07-01", "2024-10-27"])
@pytest.mark.parametrize(
    ("heading", "period", "zone"),
    [
        ("MTU", "{0:%d.%m.%Y %H:%M} - {1:%d.%m.%Y %H:%M} (CET/CEST)", "Europe/Berlin"),
        ("MTU", "{0:%d.%m.%Y %H:%M} - {1:%d.%m.%Y %H:%M} (UTC)", "UTC"),
        ("MTU (CET/CEST)", "{0:%d/%m/%Y %X} - {1:%d/%m/%Y %X}", "Europe/Berlin"),
        ("MTU (CET/CEST)", "{0:%d/%m/%Y %X (%Z)} - {1:%d/%m/%Y %X (%Z)}", "Europe/Berlin"),
        ("Time (EET/EEST)", "{0:%Y-%m-%d %H:%M}", "Europe/Helsinki"),
        ("Time", "{0:%Y-%m-%d %H:%M (%Z)}", "Europe/Lisbon"),
    ],
)
def test_market_time_follows_the_clock_changes(listen, day, heading, period, zone):
    edges = pd.date_range(day, periods=101, freq="15min", tz=zone)
    frame, said = listen(export(heading, map(period.format, edges, edges[1:])), target="power")
    assert (list(frame.index), said) == (list(edges[:-1]), [])
    assert frame["power"].tolist() == list(range(100))


def test_an_empty_row_for_the_skipped_hour_loses_nothing(listen):
    periods = [f"31.03.2024 0{h}:00 - 31.03.2024 0{h + 1}:00 (CET/CEST)" for h in range(5)]
    frame, said = listen(export("MTU", periods).replace(",2,n/e,900", ",,,"), target="power")
    assert (frame["power"].tolist(), said) == ([0, 1, 3, 4], [])
