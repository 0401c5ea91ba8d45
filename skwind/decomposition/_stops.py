"""The settings that end the sifting of one IMF, in a form that compiled code can read."""

from typing import NamedTuple

STOPS = ("fixed", "sd", "rilling", "s_number")
FIXED, SD, RILLING, S_NUMBER = range(len(STOPS))


class Stop(NamedTuple):
    """A stopping rule: `kind` indexes `STOPS`, and the rest are parameters of `EMD`."""

    kind: int
    max_sifts: int
    sd_threshold: float
    rilling_threshold: float
    rilling_limit: float
    rilling_tolerance: float
    s_number: int
