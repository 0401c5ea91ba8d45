from dataclasses import replace

import pytest

from skwind._series import Variable


@pytest.mark.parametrize(
    ("name", "unit", "is_energy", "energy_unit"),
    [
        ("power", "kW", False, "kWh"),
        ("Power (MW)", None, False, "MWh"),
        ("power", None, False, None),
        ("power", "kWh", True, "kWh"),
        ("Energy (kWh)", None, True, "kWh"),
        ("production_MWh", None, True, "MWh"),
        ("kWh", None, True, "kWh"),
        ("ActiveEnergy", None, True, None),
        ("energy", "MW", False, "MWh"),
        ("Energy (MWh/h)", None, False, "MWh"),
        ("Energy price (EUR/MWh)", None, False, None),
        ("Solar energy (kWh/m2)", None, False, None),
        ("wind_speed", "m/s", False, None),
    ],
)
def test_energy_is_known_by_its_unit_or_else_its_name(name, unit, is_energy, energy_unit):
    target = replace(Variable.as_target(name), unit=unit)
    assert (target.is_energy, target.energy_unit) == (is_energy, energy_unit)
