"""The wind as a level plus independent components, and how large each is at most sites.

A component has the autocovariance ``s² exp(-t / lifetime) cos(2 pi t / period)``. Everything is
in hours, so that one prior serves any step. The size s is in units of `RootTransform.typical`, so
that it serves any unit and mean speed.

``python -m benchmarks.wind_prior`` fits the sizes, to these records:

- 20 Irish stations. Copyright Met Éireann, www.met.ie, CC BY 4.0; Met Éireann accepts no
  liability. The units were converted.
- 5 airports in south Florida. NOAA ISD-Lite, US government data.
- A mast of the Power Curve Working Group. MIT licence.
"""

from math import inf
from typing import NamedTuple

import numpy as np

_DAY, _YEAR = 24.0, 8766.0
_SHORTEST_STEP = 1e-7  # in lifetimes; rounding would swamp the decay over a shorter one


class Component(NamedTuple):
    """Across sites, log(s²) is normal with the mean ``2 log(size)`` and the deviation `spread`."""

    lifetime: float
    period: float
    size: float
    spread: float


# The lifetimes are empirical; others within a factor of two forecast as well.
COMPONENTS = {
    "turbulence": Component(0.1, inf, 0.040, 3.14),
    "mesoscale": Component(2.0, inf, 0.108, 0.80),
    "synoptic": Component(20.0, inf, 0.283, 0.37),
    "spells": Component(300.0, inf, 0.029, 1.79),
    "daily": Component(30 * _DAY, _DAY, 0.070, 0.97),
    "half-daily": Component(30 * _DAY, _DAY / 2, 0.025, 0.63),
    "yearly": Component(20 * _YEAR, _YEAR, 0.037, 1.53),
    "half-yearly": Component(20 * _YEAR, _YEAR / 2, 0.029, 1.53),
}


class Prior(NamedTuple):
    """The mean and deviation of each component's log(s²)."""

    mean: np.ndarray
    deviation: np.ndarray


GENERAL = Prior(
    2 * np.log([each.size for each in COMPONENTS.values()]),
    np.array([each.spread for each in COMPONENTS.values()]),
)


class Sampled(NamedTuple):
    """The components' means over steps: ``s² share decay^k cos(angle k)`` at a lag of k steps."""

    share: np.ndarray
    decay: np.ndarray
    angle: np.ndarray


def sampled(step_hours: float) -> Sampled:
    """Return the components as a record with this step shows them.

    With x = step / lifetime, the means of one without a cycle have the variance
    ``2 (x - 1 + exp(-x)) / x²`` and, one step apart, the covariance ``(1 - exp(-x))² / x²``. They
    are taken as the AR(1) with these two, which remembers somewhat too long. Means scale a cycle
    by ``sinc(step / period)``, and one with two steps or fewer is left out.
    """
    lifetime, period = np.array([each[:2] for each in COMPONENTS.values()]).T
    x = np.maximum(step_hours / lifetime, _SHORTEST_STEP)
    turns, is_cycle = step_hours / period, np.isfinite(period)
    variance, covariance = 2 * (x + np.expm1(-x)), np.expm1(-x) ** 2  # both times x²
    return Sampled(
        share=np.where(is_cycle, np.sinc(turns) ** 2 * (turns < 0.5), variance / x**2),
        decay=np.where(is_cycle, np.exp(-x), covariance / variance),
        angle=2 * np.pi * turns,
    )
