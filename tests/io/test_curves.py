"""Power curves as turbine makers and WAsP publish them."""

import numpy as np
import pytest

from skwind import WindWarning
from skwind.io._curve import read_power_curve

ROWS = ["4,90,0.31,120", "10,1500,0.46,410", "24,3000,0.05,160"]


@pytest.mark.parametrize("mark", [",", " "])
@pytest.mark.parametrize(
    "header",
    [
        "Wind Speed [m/s],Power [kW],Cp [-],Thrust [kN]",
        "Wind speed (m/s),Power (kW),Power coefficient (-),Tip speed (m/s)",
        "v [m/s],P [kW],Leistungsbeiwert [-],F [kN]",
    ],
)
def test_further_columns_are_left_aside(write, header, mark):
    curve = read_power_curve(write("\n".join([header, *ROWS]).replace(",", mark)))
    assert curve.to_dict() == {4: 90, 10: 1500, 24: 3000}


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ("Wind speed,Ct", "one of power"),
        ("Wind speed,Power coefficient", "one of power"),
        ("Wind speed (yd/s),Power", "is not known"),
        ("Wind speed,Power 1.1 (kW),Power 1.2 (kW)", "'Power 1.1 .kW.', 'Power 1.2"),
    ],
)
def test_a_table_without_one_clear_curve_is_refused(write, header, words):
    rows = [",".join(row.split(",")[: header.count(",") + 1]) for row in ROWS]
    with pytest.raises(ValueError, match=words):
        read_power_curve(write("\n".join([header, *rows])))


def wtg(*densities, cut_in=3, cut_out=25):
    tables = ""
    for density in densities:
        points = "".join(
            f'<DataPoint WindSpeed="{speed}" PowerOutput="{watts * density}"/>'
            for speed, watts in ((3, 0), (5, 2e5), (13, 2e6), (25, 2e6))
        )
        tables += (
            f'<PerformanceTable AirDensity="{density}"><StartStopStrategy LowSpeedCutIn="{cut_in}" '
            f'HighSpeedCutOut="{cut_out}"/><DataTable>{points}</DataTable></PerformanceTable>'
        )
    return f"<WindTurbineGenerator>{tables}</WindTurbineGenerator>"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_wtg_gives_kilowatts_at_the_standard_density(write, encoding):
    with pytest.warns(WindWarning, match=r"table 2 of 3 .* 1\.2 kg/m³.* W to kW"):
        curve = read_power_curve(write(wtg(1.0, 1.2, 1.3).encode(encoding)))
    assert (curve.to_dict(), curve.name) == ({3: 0, 5: 240, 13: 2400, 25: 2400}, "power (kW)")


@pytest.mark.parametrize("cut_out", [20, 28])
def test_wtg_runs_from_its_cut_in_to_its_cut_out(write, cut_out):
    with pytest.warns(WindWarning, match=f"cut-out at {cut_out} m/s"):
        curve = read_power_curve(write(wtg(1, cut_in=4, cut_out=cut_out)))
    np.testing.assert_allclose(curve.reset_index().iloc[[0, -1]], [[4, 100], [cut_out, 2000]])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (wtg(1)[:-40], "cannot be read"),
        (wtg(), "no PerformanceTable"),
        (wtg(1).replace("PowerOutput", "Other"), "no PowerOutput"),
        (wtg(1, cut_out=2), "cut-out"),
        ('<!DOCTYPE a [<!ENTITY b "1">]>' + wtg(1), "document type"),
    ],
)
def test_a_faulty_wtg_is_refused(write, text, words):
    with pytest.raises(ValueError, match=words):
        read_power_curve(write(text))
