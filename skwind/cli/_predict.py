"""The commands that fit models."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

import skwind
from skwind.cli._files import one_site, opened, sites_of
from skwind.cli._options import (
    FLEET,
    MODELLING,
    READING,
    STANDARD_STREAM,
    Files,
    Horizon,
    Jobs,
    Join,
    Pieces,
    Quantiles,
    Seed,
    TrainEnd,
    check_outputs,
    parse_horizon,
    parse_quantiles,
    with_groups,
)
from skwind.cli._terminal import OUT_OF_MEMORY, summary_beside, tell

Group = dict[str, Any]
Futures = Annotated[
    list[Path] | None,
    Option(metavar="FILE", help="Inputs known in advance: one table, or one for each FILE."),
]

_QUANTILES = "0.1,0.5,0.9"


@with_groups(modelling=MODELLING, fleet=FLEET, reading=READING)
def forecast(
    files: Files,
    horizon: Horizon = "24",
    model: Annotated[str, Option(metavar="NAME", help="A recipe: see skwind models.")] = "auto",
    output: Annotated[Path | None, Option(help="Write the CSV here, not to the screen.")] = None,
    quantiles: Quantiles = _QUANTILES,
    future: Futures = None,
    seed: Seed = 0,
    jobs: Jobs = -1,
    join: Join = False,
    *,
    modelling: Group,
    fleet: Group,
    reading: Group,
) -> int:
    """Forecast from the end of each file."""
    check_outputs([output], [*files, *(future or [])])
    sites = sites_of(files, join, *(future or []))
    from skwind.cli._tables import write_csv

    result = skwind.forecast_sites(
        _forecaster(model, horizon, quantiles, seed, modelling),
        sites,
        future=_futures(sites, future, fleet),
        n_jobs=_cores(jobs),
        read_options=reading,
        **fleet,
    )
    if len(result.forecasts):
        write_csv(result.forecasts, output)
    return _status(result)


@with_groups(modelling=MODELLING, fleet=FLEET, reading=READING)
def backtest(
    files: Files,
    horizon: Horizon = "1,6,24",
    model: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="A recipe; repeat to compare.", show_default="auto"),
    ] = None,
    train_end: TrainEnd = None,
    output: Annotated[Path | None, Option(help="Write every forecast to this CSV.")] = None,
    scores: Annotated[Path | None, Option(help="Write every score to this CSV.")] = None,
    report: Annotated[Path | None, Option(help="Write an HTML report.")] = None,
    refit_every: Annotated[int | None, Option(min=1, help="Steps between fits.")] = None,
    quantiles: Quantiles = _QUANTILES,
    future: Futures = None,
    seed: Seed = 0,
    jobs: Jobs = -1,
    join: Join = False,
    *,
    modelling: Group,
    fleet: Group,
    reading: Group,
) -> int:
    """Train on the early data and score forecasts of the rest against references."""
    if report == STANDARD_STREAM:
        raise ValueError("--report cannot go to standard output; name a file.")
    check_outputs([output, scores, report], [*files, *(future or [])])
    sites = sites_of(files, join, *(future or []))
    from skwind.cli._tables import print_scores, write_csv

    result = skwind.backtest_sites(
        {
            name: _forecaster(name, horizon, quantiles, seed, modelling)
            for name in model or ["auto"]
        },
        sites,
        train_end,
        future=_futures(sites, future, fleet),
        refit_every=refit_every,
        report=report,
        n_jobs=_cores(jobs),
        read_options=reading,
        **fleet,
    )
    for table, path in ((result.forecasts, output), (result.scores, scores)):
        if path and len(table):
            write_csv(table, path)
    with summary_beside(STANDARD_STREAM in (output, scores)):
        print_scores(result.scores)
    return _status(result)


@with_groups(modelling=MODELLING, reading=READING)
def audit(
    files: Pieces,
    model: Annotated[str, Option(metavar="NAME", help="A recipe that decomposes.")] = "emd-ridge",
    horizon: Horizon = "1",
    train_end: TrainEnd = None,
    scores: Annotated[Path | None, Option(help="Write every score to this CSV.")] = None,
    seed: Seed = 0,
    jobs: Jobs = -1,
    join: Join = False,
    *,
    modelling: Group,
    reading: Group,
) -> None:
    """Show how much of a hybrid's gain is leakage from decomposing the whole series."""
    check_outputs([scores], files)
    pieces = one_site(files, join)
    from skwind.cli._tables import print_table, write_csv
    from skwind.evaluation._display import format_scores

    forecaster = _forecaster(model, horizon, "none", seed, modelling | {"n_jobs": _cores(jobs)})
    table = skwind.audit_leakage(forecaster, skwind.read_wind(pieces, **reading), train_end).scores
    if scores:
        write_csv(table, scores)
    shown = format_scores(table, ["horizon", "count", "mae", "rmse", "mape", "skill_persistence"])
    shown.insert(0, "Scheme", table["scheme"])
    with summary_beside(scores == STANDARD_STREAM):
        print(f"{model} (errors in m/s)")
        print_table(shown)
        print(
            "The whole-series scheme sees the future. Only the causal one can be run in practice."
        )


def _forecaster(model: str, horizon: str, quantiles: str, seed: int, settings: Group) -> Any:
    steps, levels = parse_horizon(horizon), parse_quantiles(quantiles)
    return skwind.WindForecaster(model, steps, levels, seed, **settings)


def _cores(jobs: int) -> int:
    if jobs == 0:
        raise ValueError("--jobs must be a number of cores, or -1 for all of them.")
    return jobs


def _futures(sites: list[Any], futures: list[Path] | None, fleet: Group) -> Any:
    from skwind.fleet._sites import name_files

    sources = opened(futures or [])
    if len(sources) < 2:
        return sources[0] if sources else None
    if len(sites) == 1:
        return sources
    names = name_files(sites)
    if len(sources) != len(names) or "site_column" in fleet:
        raise ValueError("Give --future once, or once for each FILE of a single site.")
    return dict(zip(names, sources, strict=True))


def _status(result: Any) -> int:
    """List the sites that failed. The status is 1 if others succeeded, and 2 if none did."""
    for site, message in result.errors.items():
        tell(f"error: {site}: {OUT_OF_MEMORY if message.startswith('MemoryError') else message}")
    return 0 if not result.errors else 1 if len(result.forecasts) else 2
