"""From the options of the commands that fit models to the library's arguments."""

import math
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import skwind
from skwind._utils.codes import Code
from skwind._utils.warning import warn
from skwind.cli._files import opened, sites_of
from skwind.cli._options import parse_horizon, parse_interval, parse_quantiles

Group = dict[str, Any]


def make_forecaster(
    model: str, horizon: str, quantiles: str | None, seed: int, settings: Group
) -> Any:
    capacity = _shared_capacity(settings.get("capacity", []))
    if "power_curve" in settings:
        from skwind.io._interface import read_power_curve

        settings = settings | {"power_curve": read_power_curve(settings["power_curve"])}
    elif "capacity" in settings and "target" not in settings:
        warn(
            Code.CHECK_ARGUMENT,
            "--capacity is taken as a bound on the wind speed; to forecast power, add --target "
            "power or --power-curve.",
        )
    settings = settings | {"capacity": capacity}
    if "future_delay" in settings:
        settings = settings | {"future_delay": _delays(settings["future_delay"])}
    steps, levels = parse_horizon(horizon), parse_quantiles(quantiles)
    return skwind.WindForecaster(model, steps, levels, seed, **settings)


def one_model(models: list[str] | None) -> str:
    if models and len(models) > 1:
        raise ValueError("Give --model once; to compare models, use skwind backtest.")
    return models[0] if models else "auto"


def cores(jobs: int) -> int:
    if jobs == 0:
        raise ValueError("--jobs must be a number of cores, or -1 for all of them.")
    return jobs


def input_files(files: list[Path], beside: Group, target: Group) -> list[Any]:
    """Return every file that the command reads."""
    named = [
        *beside.get("future", []),
        *beside.get("neighbor", []),
        *beside.get("availability", []),
    ]
    return [*files, *(_split_name(text)[1] for text in named), target.get("power_curve")]


def fleet_arguments(
    files: list[Path],
    join: bool,
    jobs: int,
    target: Group,
    beside: Group,
    fleet: Group,
    reading: Group,
) -> Group:
    """Return the arguments that the fleet's jobs share."""
    from skwind.io._interface import name_files

    futures = [_split_name(text) for text in beside.get("future", [])]
    named = [_split_name(text) for text in beside.get("neighbor", [])]
    shares = [_split_name(text) for text in beside.get("availability", [])]
    sites = sites_of(files, join, *(path for _, path in [*futures, *named, *shares]))
    tables = _runs(futures, sites, "site_column" in fleet)
    sources = opened([path for _, path in named])
    stems = name_files(sources)
    if len(stems) < len(sources):
        raise ValueError("The same --neighbor is given twice; leave one out.")
    neighbors = {name or stem: stems[stem] for (name, _), stem in zip(named, stems, strict=True)}
    if len(neighbors) < len(sources):
        raise ValueError("Two neighbours have the same name; give one another, as NAME=FILE.")
    return {
        "sites": sites,
        "future": tables,
        "future_timezone": beside.get("future_timezone"),
        "neighbors": neighbors or None,
        "network": bool(beside.get("network")),
        "capacity": _own_capacities(target.get("capacity", []), sites, "site_column" in fleet),
        "availability": _availability(shares),
        "n_jobs": cores(jobs),
        "read_options": reading,
        **fleet,
    }


def decision_arguments(decision: Group) -> Group:
    """Return the arguments about periods, totals and windows."""
    return decision | {"within": parse_interval(decision.get("within"), "--within")}


def default_horizon(decision: Group, usual: str) -> str:
    """Return unbroken horizons where periods or spans need them, or else the `usual` ones."""
    if decision.get("day_ahead"):
        return "48h"
    if "period" in decision:
        from skwind._series.durations import DAY, as_seconds

        # Two periods hold a whole one wherever the origin falls.
        days = as_seconds(decision["period"], "period") / DAY
        return "24h" if days < 1 else "48h" if days == 1 else f"{2 * math.ceil(days)}D"
    if "within" in decision:
        return "24" if decision["within"].isdigit() else "24h"
    return usual


def _shared_capacity(texts: list[str]) -> float | None:
    """Return the capacity of all sites that are not named, if --capacity gives just one."""
    bare = [_capacity(text) for text in texts if "=" not in text]
    return bare[0] if len(bare) == 1 else None


def _own_capacities(texts: list[str], sites: list[Any], is_long: bool) -> dict[str, float] | None:
    """Read --capacity by site: as NAME=48, or once for each FILE in turn."""
    from skwind.io._interface import name_files

    pairs = [text.rsplit("=", 1) for text in texts if "=" in text]
    bare = [text for text in texts if "=" not in text]
    if len(bare) > 1:
        if pairs or is_long or len(bare) != len(sites):
            raise ValueError(
                "Give --capacity once, once for each FILE, or as NAME=48 for each site."
            )
        pairs = [list(pair) for pair in zip(name_files(sites), bare, strict=True)]
    if len(dict(pairs)) < len(pairs):
        raise ValueError("--capacity names a site twice; leave one out.")
    return {name: _capacity(text) for name, text in pairs} or None


def _capacity(text: str) -> float:
    with suppress(ValueError):
        if 0 < float(text) < math.inf:
            return float(text)
    raise ValueError(
        f"--capacity must be a positive number in the power's unit, as in 48, not {text!r}."
    )


def _availability(files: list[tuple[str, Path]]) -> Any:
    """Return one file for all sites, or one by each site's name."""
    names, sources = [name for name, _ in files], opened([path for _, path in files])
    if names == [""]:
        return sources[0]
    if "" in names or len(set(names)) < len(names):
        raise ValueError("Give --availability once, or as NAME=FILE once for each site.")
    return dict(zip(names, sources, strict=True)) or None


def _runs(futures: list[tuple[str, Path]], sites: list[Any], is_long: bool) -> Any:
    """Return the fleet's `future`. Each source comes in pieces, or once for each site."""
    from skwind.io._interface import name_files

    shared: list[Any] = []
    by_site: dict[str, list[Any]] = {}
    for source in dict.fromkeys(name for name, _ in futures):
        paths = [path for name, path in futures if name == source]
        tables = [{source: file} if source else file for file in opened(paths)]
        if len(tables) == 1 or len(sites) == 1:
            shared += tables
            continue
        if len(tables) != len(sites) or is_long:
            raise ValueError("Give --future once, or once for each FILE of a single site.")
        _check_order(dict(zip(name_files(sites), paths, strict=True)))
        for site, table in zip(name_files(sites), tables, strict=True):
            by_site.setdefault(site, []).append(table)
    return {site: [*own, *shared] for site, own in by_site.items()} or shared or None


def _delays(texts: list[str]) -> str | dict[str, str]:
    """Read --future-delay: one for all sources, or NAME=DURATION for each."""
    named = dict(text.rsplit("=", 1) for text in texts if "=" in text)
    if named and not all("=" in text for text in texts):
        raise ValueError("Give --future-delay once for all sources, or as NAME=7h for each.")
    return named or texts[-1]


def _check_order(futures: dict[str, Path]) -> None:
    """Warn where a site is paired with a file that bears another site's name, and not its own."""

    def words(text: object) -> set[str]:
        return set(re.findall(r"[^\W_]+", str(text).lower()))

    names = {site: words(site) for site in futures}
    for site, path in futures.items():
        found = words(path)
        named = [name for name, own in names.items() if own and own <= found]
        if named and site not in named:
            warn(
                Code.CHECK_ARGUMENT,
                f"{site} takes --future {path}, which is named like {named[0]}; give the tables "
                "in the order of the FILEs.",
            )


def _split_name(text: str) -> tuple[str, Path]:
    """Split NAME=FILE, unless a file is called just that."""
    name, equals, path = text.partition("=")
    if equals and name and "/" not in name and not Path(text).exists():
        return name, Path(path)
    return "", Path(text)
