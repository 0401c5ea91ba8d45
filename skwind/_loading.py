"""Open a saved forecaster or fleet."""

import os
from dataclasses import replace
from functools import partial
from typing import Any

from skwind._series import SiteData
from skwind._store import StaleStateError, opened
from skwind._utils.codes import Code
from skwind._utils.messages import listing
from skwind._utils.warning import reported, warn
from skwind.fleet import FittedFleet
from skwind.forecasting import WindForecaster
from skwind.forecasting._interface import restore, settings_of


def load(path: str | os.PathLike[str], *, trusted: Any = None) -> WindForecaster | FittedFleet:
    """Open what :meth:`WindForecaster.save`, :meth:`FittedFleet.save` or ``skwind fit`` wrote.

    With the versions that saved it, the model is ready at once and gives the same forecasts.
    With others it is fitted again from the data in the file, with a warning. No code is run from
    the file.

    Parameters
    ----------
    path : path
    trusted : list of classes, functions or their full names, default=None
        What the model may use besides skwind's and scikit-learn's estimators and the usual
        splitters, distributions and functions. A name such as "mine.Model" is imported.

    Returns
    -------
    WindForecaster or FittedFleet
        Whichever was saved.

    Raises
    ------
    ValueError
        If the file is cut, altered, foreign, newer or too large, or needs more trust.
    """
    path = os.fspath(path)
    unfitted: dict[Any, tuple[SiteData, StaleStateError]] = {}
    with opened(path, trusted) as file:
        sites = {name: WindForecaster(**file.params(name)) for name in file.names}
        for name, forecaster in sites.items():
            settings = settings_of(forecaster)
            training = file.training(name, settings.target, settings.future_delay)
            training = replace(training, stated_stamps=settings.stamps)
            try:
                restore(forecaster, training, partial(file.state, name))
            except StaleStateError as error:
                unfitted[name] = training, error
    if unfitted:
        why = next(iter(unfitted.values()))[1]
        which = f" for {listing(unfitted)}" if file.fleet else ""
        remedy = f"; to skip this next time, {why.remedy}" if why.remedy else ""
        warn(
            Code.REFIT,
            f"{path} is being fitted again from the data in it{which}, since {why.cause}. "
            f"Forecasts may differ from before{remedy}.",
        )
    with reported():
        for name, (training, _) in unfitted.items():
            with reported(site=name):
                sites[name].fit(training)
    return FittedFleet(sites, **file.fleet) if file.fleet else next(iter(sites.values()))
