"""The commands that fit models."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

import skwind
from skwind.cli._arguments import (
    Group,
    cores,
    decision_arguments,
    default_horizon,
    fleet_arguments,
    input_files,
    make_forecaster,
    one_model,
)
from skwind.cli._decomposers import tuned_recipe
from skwind.cli._files import one_site
from skwind.cli._options import (
    BESIDE,
    DECISION,
    FLEET,
    MODELLING,
    READING,
    STANDARD_STREAM,
    TARGET,
    TUNING,
    Exceed,
    Files,
    Horizon,
    Jobs,
    Join,
    Output,
    Pieces,
    Quantiles,
    Seed,
    TrainEnd,
    check_outputs,
    parse_interval,
    parse_quantiles,
    with_groups,
)
from skwind.cli._terminal import summary_beside, tell

Model = Annotated[
    list[str] | None,
    Option(metavar="NAME", help="A recipe: see skwind models.", show_default="auto"),
]
_INPUTS = {
    "modelling": MODELLING,
    "target": TARGET,
    "beside": BESIDE,
    "fleet": FLEET,
    "reading": READING,
}


@with_groups(decision=DECISION, **_INPUTS)
def forecast(
    files: Files,
    horizon: Horizon = None,
    model: Model = None,
    output: Output = None,
    quantiles: Quantiles = None,
    exceed: Exceed = None,
    report: Annotated[
        Path | None, Option(metavar="FILE", help="Write the forecast as an HTML page.")
    ] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Save it as a figure, such as forecast.png.")
    ] = None,
    paths: Annotated[
        Path | None, Option(metavar="FILE", help="Write equally likely paths to this CSV.")
    ] = None,
    n_paths: Annotated[int, Option(min=1, help="How many.")] = 200,
    load: Annotated[
        Path | None, Option(metavar="FILE", help="Use what skwind fit saved; do not fit.")
    ] = None,
    origin: Annotated[
        str | None,
        Option(
            metavar="TIME", help="Forecast from this time, or now.", show_default="the data's end"
        ),
    ] = None,
    log: Annotated[
        Path | None,
        Option(metavar="FILE", help="Add the forecast and its runs to this log, for skwind score."),
    ] = None,
    seed: Seed = 0,
    jobs: Jobs = -1,
    join: Join = False,
    *,
    decision: Group,
    modelling: Group,
    target: Group,
    beside: Group,
    fleet: Group,
    reading: Group,
) -> int:
    """Forecast from the end of each file, by default 24 steps ahead."""
    check_outputs(
        [*input_files(files, beside, target), load],
        tables=[output, paths],
        page=report,
        image=plot,
        log=log,
    )
    arguments = fleet_arguments(files, join, jobs, target, beside, fleet, reading)
    from skwind.cli._tables import tell_energy, tell_neighbors, tell_sources, write_csv

    if load is None:
        if exceed and not (parse_quantiles(quantiles) or "power_curve" in target):
            raise ValueError("--exceed needs a calibrated distribution; set some --quantiles.")
        horizon = horizon or default_horizon(decision, "24")
        forecaster = make_forecaster(one_model(model), horizon, quantiles, seed, modelling | target)
    else:
        given = {"model": model, "horizon": horizon, "quantiles": quantiles, "seed": seed}
        forecaster = _loaded(
            load, arguments, [k for k, v in (given | modelling | target).items() if v]
        )
    result = skwind.forecast_sites(
        forecaster,
        exceed=exceed,
        origin=origin,
        report=report,
        plot=plot,
        log=log,
        n_paths=n_paths if paths else None,
        **decision_arguments(decision),
        **arguments,
    )
    if len(result.forecasts):
        write_csv(result.forecasts, output)
    if len(result.paths):
        write_csv(result.paths, paths)
    tell_energy(result.days)
    if load is None:
        tell_neighbors(result.neighbors)
        tell_sources(result.sources)
    return _status(result.errors, len(result.forecasts))


@with_groups(**_INPUTS)
def fit(
    files: Files,
    save: Annotated[Path, Option(metavar="FILE", help="Where to save, such as site.skwind.")],
    horizon: Horizon = "24",
    model: Model = None,
    quantiles: Quantiles = None,
    seed: Seed = 0,
    jobs: Jobs = -1,
    join: Join = False,
    *,
    modelling: Group,
    target: Group,
    beside: Group,
    fleet: Group,
    reading: Group,
) -> int:
    """Fit once and save, for skwind forecast --load."""
    check_outputs(input_files(files, beside, target), saved=save)
    arguments = fleet_arguments(files, join, jobs, target, beside, fleet, reading)
    from skwind.cli._tables import tell_neighbors, tell_sources

    forecaster = make_forecaster(
        one_model(model), horizon or "24", quantiles, seed, modelling | target
    )
    fitted = skwind.fit_sites(forecaster, **arguments)
    for site, each in fitted.items():
        tell_neighbors(each.neighbors_.reset_index().assign(site=site))
        tell_sources(each.sources_.reset_index().assign(site=site))
    if fitted:
        is_one = len(fitted) + len(fitted.errors) == 1
        (next(iter(fitted.values())) if is_one else fitted).save(save)
    return _status(fitted.errors, len(fitted))


@with_groups(decision=DECISION, **_INPUTS)
def backtest(
    files: Files,
    horizon: Horizon = None,
    model: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="A recipe; repeat to compare.", show_default="auto"),
    ] = None,
    train_end: TrainEnd = None,
    origins: Annotated[
        list[str] | None,
        Option(
            metavar="TIME",
            help="Only from this time, or time of day such as 10:00. Repeatable.",
        ),
    ] = None,
    output: Annotated[
        Path | None, Option("--output", "-o", help="Write every forecast to this CSV.")
    ] = None,
    scores: Annotated[Path | None, Option(help="Write every score to this CSV.")] = None,
    report: Annotated[Path | None, Option(help="Write an HTML report.")] = None,
    refit_every: Annotated[
        str | None, Option(metavar="STEPS", help="Steps between fits, or a duration such as 30D.")
    ] = None,
    quantiles: Quantiles = None,
    exceed: Exceed = None,
    seed: Seed = 0,
    jobs: Jobs = -1,
    join: Join = False,
    *,
    decision: Group,
    modelling: Group,
    target: Group,
    beside: Group,
    fleet: Group,
    reading: Group,
) -> int:
    """Train on the early data and score the rest, by default 1, 6 and 24 steps ahead."""
    check_outputs(input_files(files, beside, target), tables=[output, scores], page=report)
    arguments = fleet_arguments(files, join, jobs, target, beside, fleet, reading)
    from skwind.cli._tables import print_best, print_scores, tell_neighbors, tell_sources, write_csv

    horizon = default_horizon(decision, "1,6,24") if horizon is None else horizon
    forecasters = {
        name: make_forecaster(name, horizon, quantiles, seed, modelling | target)
        for name in model or ["auto"]
    }
    result = skwind.backtest_sites(
        forecasters,
        train_end=train_end,
        refit_every=parse_interval(refit_every),
        exceed=exceed,
        origins=[each for text in origins for each in text.split(",")] if origins else None,
        report=report,
        **decision_arguments(decision),
        **arguments,
    )
    for table, path in ((result.forecasts, output), (result.scores, scores)):
        if path and len(table):
            write_csv(table, path)
    with summary_beside(STANDARD_STREAM in (output, scores)):
        print_scores(result.scores)
        print_best(result.forecasts)
    tell_neighbors(result.neighbors)
    tell_sources(result.sources)
    return _status(result.errors, len(result.forecasts))


@with_groups(tuning=TUNING, modelling=MODELLING, reading=READING)
def audit(
    files: Pieces,
    model: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="A recipe that decomposes.", show_default="emd-ridge"),
    ] = None,
    horizon: Horizon = "1",
    train_end: TrainEnd = None,
    scores: Annotated[Path | None, Option(help="Write every score to this CSV.")] = None,
    seed: Seed = 0,
    jobs: Jobs = -1,
    join: Join = False,
    *,
    tuning: Group,
    modelling: Group,
    reading: Group,
) -> None:
    """Show how much of a hybrid's gain is leakage from decomposing the whole series."""
    check_outputs(files, tables=[scores])
    pieces, name = one_site(files, join), one_model(model or ["emd-ridge"])
    from skwind._series import Scale, scale_of
    from skwind.cli._tables import print_table, write_csv
    from skwind.evaluation._interface import format_scores

    forecaster = make_forecaster(
        name, horizon or "", "none", seed, modelling | {"n_jobs": cores(jobs)}
    )
    if tuning:
        forecaster.set_params(**tuned_recipe(name, tuning) | modelling)
    table = skwind.audit_leakage(forecaster, skwind.read_wind(pieces, **reading), train_end).scores
    if scores:
        write_csv(table, scores)
    scale = scale_of(table) or Scale()
    shown = format_scores(table, scale, ["count", "mae", "rmse", "mape", "skill_persistence"])
    shown.insert(0, "Scheme", table["scheme"])
    with summary_beside(scores == STANDARD_STREAM):
        notes = [f"{key} {value}".removesuffix(".0") for key, value in tuning.items()]
        print(f"{name} ({'; '.join([*notes, f'errors in {scale.unit_words}'])})")
        print_table(shown)
        print(
            "The whole-series scheme sees the future. Only the causal one can be run in practice."
        )


def _loaded(path: Path, arguments: Group, settings: list[str]) -> Any:
    """Return the saved forecasters by site. A lone one serves the one site, whatever its name."""
    from skwind.fleet import FittedFleet
    from skwind.forecasting._interface import model_of
    from skwind.io._interface import name_files

    if settings:
        raise ValueError(
            f"--{settings[0].replace('_', '-')} was settled when {path} was fitted; leave it out, "
            "or run skwind fit again."
        )
    saved = skwind.load(path)
    if isinstance(saved, FittedFleet):
        return saved
    site = model_of(saved).training
    if site.name and (site.site_column or "site_column" in arguments):
        return FittedFleet({site.name: saved})
    if len(arguments["sites"]) > 1 or "site_column" in arguments:
        raise ValueError(
            f"{path} holds one site's forecaster; give one FILE, or --join its pieces."
        )
    return FittedFleet(dict.fromkeys(name_files(arguments["sites"]), saved))


def _status(errors: dict[str, str], n_results: int) -> int:
    """List the sites that failed. The status is 1 if others succeeded, and 2 if none did."""
    for site, message in errors.items():
        tell(f"error: {site}: {message}")
    return 0 if not errors else 1 if n_results else 2
