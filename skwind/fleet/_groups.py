"""Arguments that name sites: the groups to add up, and each site's capacity."""

from collections.abc import Callable, Collection, Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from skwind._series import Variable
from skwind._utils.codes import Code
from skwind._utils.messages import listing, one_line
from skwind._utils.outcome import attempt
from skwind._utils.warning import as_texts, give, warn
from skwind.fleet._run import Run
from skwind.forecasting import WindForecaster

TOTAL = "total"

Groups = dict[str, list[str]]


def check_groups(total: Any, names: Collection[str]) -> Groups:
    """Return the sites of each total by its name."""
    if total is None or isinstance(total, bool | np.bool_):
        groups = {TOTAL: list(names)} if total else {}
    elif isinstance(total, Mapping) and not any(isinstance(own, str) for own in total.values()):
        groups = {str(name): list(map(str, own)) for name, own in total.items()}
    else:
        raise ValueError(f"total must be True, or a dict of lists of sites, not {total!r}.")
    for name, members in groups.items():
        if name in names:
            raise ValueError(
                f"A site is called {name!r}, as a total is; leave it out if it is a sum already, "
                "or give the total another name."
            )
        if not members or len(set(members)) < len(members):
            raise ValueError(f"The total {name!r} must list its sites, each once.")
        _refuse_unknown(members, names, f"The total {name!r}")
    return groups


def check_capacities(capacity: Any, names: Collection[str], default: Any) -> dict[str, float]:
    """Return the capacity of the sites that have one of their own."""
    if capacity is None:
        return {}
    if isinstance(capacity, Real):
        capacity = dict.fromkeys(names, capacity)
    if not isinstance(capacity, Mapping | pd.Series):
        raise ValueError(f"capacity must be a dict of numbers by site name, not {capacity!r}.")
    own = {str(name): Variable.as_target("power", each).high for name, each in capacity.items()}
    _refuse_unknown(own, names, "capacity")
    if default is None and (unbounded := [name for name in names if name not in own]):
        warn(Code.CHECK_ARGUMENT, f"No capacity is given for {listing(unbounded)}.")
    return {name: high for name, high in own.items() if np.isfinite(high)}


def for_site(
    forecaster: WindForecaster, capacities: Mapping[str, float], site: str | None
) -> WindForecaster:
    """Return the forecaster with a site's own capacity."""
    if site not in capacities:
        return forecaster
    return clone(forecaster).set_params(capacity=capacities[str(site)])


def with_totals(run: Run, groups: Groups, add_up: Callable[[str, dict[str, Any]], Any]) -> Run:
    """Return the run with a further site for each group, which `add_up` makes from its members."""
    done, errors, warnings = dict(run.done), dict(run.errors), dict(run.warnings)

    def total(name: str, members: list[str]) -> Any:
        lacking = [site for site in members if site not in run.done]
        if len(lacking) == len(members):
            raise ValueError("None of its sites has a result.")
        if lacking:
            warn(
                Code.PARTIAL_TOTAL,
                f"It is the sum of only {len(members) - len(lacking)} of its {len(members)} sites, "
                f"and lacks {listing(lacking, len(lacking))}.",
            )
        return add_up(name, {site: run.done[site] for site in members if site in run.done})

    for name, members in groups.items() if run.done else ():
        outcome = attempt(total, name, members)
        give(outcome.warnings, site=name)
        warnings[name] = as_texts(outcome.warnings)
        if outcome.error is None:
            done[name] = outcome.value
        else:
            errors[name] = one_line(outcome.error)
    return Run(done, errors, warnings)


def _refuse_unknown(given: Collection[str], names: Collection[str], what: str) -> None:
    if unknown := [name for name in given if name not in names]:
        raise ValueError(f"{what} names {listing(unknown)}, but the sites are {listing(names)}.")
