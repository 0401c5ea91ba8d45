"""Fit the sizes in skwind/forecasting/_prior/components.py, and print them.

No place that a benchmark of accuracy scores is among the records.
"""

import numpy as np

from benchmarks._common import DATA, load_grid, load_sites, print_table
from skwind._series import WIND_SPEED
from skwind.forecasting._prior.components import COMPONENTS, Prior, sampled
from skwind.forecasting._prior.spectrum import Spectrum, posterior, spectrum_of
from skwind.forecasting._uncertainty.error_size import RootTransform

SCORED_ELSEWHERE = {"mace_head", "malin_head", "dublin_airport"}
PIECE = 1460  # steps; two months of hours, so that seasons differ as sites do
N_PIECES = 6  # of one record, so that long ones do not outweigh the rest
N_ROUNDS = 12  # more widen only the components that few records resolve
VAGUE = Prior(np.full(len(COMPONENTS), -5.0), np.full(len(COMPONENTS), 2.0))


def spectra() -> list[Spectrum]:
    """Return pieces of each record, and for the slow components each station's daily means."""
    stations = [
        data["wind_speed"]
        for network in ("ireland2017", "south_florida")
        for name, data in load_sites(DATA / "networks" / f"{network}.csv.gz", "h").items()
        if name not in SCORED_ELSEWHERE
    ]
    records = [(speed.resample("D").mean().to_numpy(), 24.0) for speed in stations]
    mast = load_grid("pcwg_mast_10min")["wind_speed"]
    for speed, hours in [(mast, 1 / 6), *((speed, 1.0) for speed in stations)]:
        pieces = speed.to_numpy()[: len(speed) // PIECE * PIECE].reshape(-1, PIECE)
        pieces = pieces[np.isnan(pieces).mean(axis=1) < 0.5]
        records += [(piece, hours) for piece in pieces[:N_PIECES]]
    found = []
    for values, hours in records:
        transform = RootTransform(WIND_SPEED).fit(values)
        found.append(spectrum_of(transform.apply(values) / transform.typical, sampled(hours)))
    return found


def fit_prior(records: list[Spectrum]) -> Prior:
    """Return the prior that suits the records, by the EM algorithm with normal posteriors."""
    prior = VAGUE
    for _ in range(N_ROUNDS):
        modes, deviations = np.swapaxes([posterior(record, prior) for record in records], 0, 1)
        prior = Prior(modes.mean(axis=0), np.sqrt(modes.var(axis=0) + (deviations**2).mean(axis=0)))
    return prior


def main() -> None:
    """Print the sizes and spreads."""
    records = spectra()
    rows = zip(COMPONENTS, *fit_prior(records), strict=True)
    print_table(
        f"The prior, from {len(records)} records",
        ["Component", "Size", "Spread"],
        [[name, f"{np.exp(mean / 2):.3f}", f"{spread:.2f}"] for name, mean, spread in rows],
    )


if __name__ == "__main__":
    main()
