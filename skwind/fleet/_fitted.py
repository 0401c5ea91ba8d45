"""A fleet whose forecasters are fitted."""

import os
from collections.abc import Iterator, Mapping

from skwind.forecasting import WindForecaster
from skwind.forecasting._interface import save_forecasters


class FittedFleet(Mapping[str, WindForecaster]):
    """What :func:`fit_sites` returns: a fitted forecaster by site name.

    Pass it to :func:`~skwind.forecast_sites` in place of a forecaster, to forecast from newer
    data without refitting.

    Attributes
    ----------
    network : bool
        Whether each site has the others as neighbours.
    errors : dict of str to str
        Why each of the other sites could not be fitted.
    """

    def __init__(
        self,
        forecasters: Mapping[str, WindForecaster],
        network: bool = False,
        errors: Mapping[str, str] | None = None,
    ) -> None:
        self._forecasters, self.network, self.errors = (
            dict(forecasters),
            network,
            dict(errors or {}),
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the whole fleet to one file, which :func:`skwind.load` opens in any release.

        Parameters
        ----------
        path : path
            Such as "fleet.skwind". A file that is there is replaced.
        """
        if not self:
            raise ValueError("No site was fitted, so there is nothing to save; see errors.")
        save_forecasters(path, self, {"network": bool(self.network), "errors": self.errors})

    def __getitem__(self, site: str) -> WindForecaster:
        return self._forecasters[site]

    def __iter__(self) -> Iterator[str]:
        return iter(self._forecasters)

    def __len__(self) -> int:
        return len(self._forecasters)

    def __repr__(self) -> str:
        return f"FittedFleet({[*self]}, network={self.network})"
