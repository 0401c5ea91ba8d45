"""A target that is energy: of each step, or as a meter's running total."""

from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries.offsets import BaseOffset

from skwind._series import TargetKind, Variable, interval_energy, is_meter
from skwind._series.naming.names import is_energy
from skwind._utils.codes import Code
from skwind.io._assembly.resample import bins_of
from skwind.io._messages import Findings, NoReadingsError, option, quote
from skwind.io._options import Options


def kind_of_output(
    values: pd.Series, target: dict[str, Any], options: Options, findings: Findings
) -> TargetKind | None:
    """Return the kind of a target, if it is to be differenced or summed."""
    variable = Variable.named(target["name"], target["unit"])
    if not variable.may_be_output or variable.is_in_watts:
        return None
    if is_meter(values):
        return TargetKind.METER
    if not (options.resample and is_energy(target["column"], target["unit"])):
        return None
    if not target["unit"]:
        findings.warn(
            Code.ASSUMED_UNIT,
            f"No unit is stated for {quote(target['column'])}, so it was summed as energy; pass "
            f"{option('target_kind')} as 'energy' to confirm it, or as 'plain' to average.",
        )
    return TargetKind.ENERGY


def differenced(
    frame: pd.DataFrame, name: str, step: BaseOffset | None, findings: Findings
) -> pd.DataFrame:
    """Return the frame with the energy of each interval in place of a meter's readings.

    If it is to be resampled to a `step`, an interval is stamped with its start, as a bin is. The
    last row then goes, since its interval has not ended.
    """
    bins = None
    if step:
        sizes = bins_of(frame[name], step).size()
        bins = np.repeat(np.arange(len(sizes)), sizes)
    energy, text = interval_energy(frame[name], bins)
    findings.warn(Code.METER_READING, text)
    if step is None:
        return frame.assign(**{name: energy})
    if energy.isna().all():
        raise NoReadingsError(f"{quote(name)} has no two readings of the meter in a row; add rows.")
    return frame.assign(**{name: energy.shift(-1)}).iloc[:-1]
