"""A stand-in for Open-Meteo on 127.0.0.1, for the tests and the examples in the docs.

It makes up runs, and builds the previous-day series as the service does: each run in turn
overwrites them. It shares no code or table with skwind's fetch, so it can serve as an oracle.
Times are whole hours since 1970.
"""

import json
import os
import shlex
import threading
from contextlib import contextmanager
from functools import partial
from http.server import BaseHTTPRequestHandler, HTTPServer
from typing import NamedTuple
from unittest import mock
from urllib.parse import parse_qsl, urlsplit

import httpx
import numpy as np
import pandas as pd

import skwind.io
from skwind.io._fetch import client, service

# Hours between runs, between stored values, and in a run.
SCHEDULES = {
    "ecmwf_ifs": (6, 1, 144),
    "ecmwf_ifs025": (6, 3, 144),
    "ecmwf_aifs025_single": (6, 6, 144),
    "gfs_global": (6, 1, 144),
    "icon_global": (6, 1, 120),
    "icon_eu": (3, 1, 120),
    "icon_d2": (3, 1, 48),
}
PUBLISHED_AFTER = 6  # hours
STREAMING_ERROR = "Unexpected error while streaming data: modelRunUnavailable"


def hour(time):
    return int(np.datetime64(time, "h").astype(int))


def spelled(hours):
    return np.datetime_as_string(np.asarray(hours).astype("datetime64[h]"), "m").tolist()


def telltale(variable, run, times):
    """Return values whose whole part is the run's hour in a 10-day cycle; the rest is the lead."""
    return run % 240 + (times - run) / 1000


class Reply(NamedTuple):
    status: int
    body: str | dict
    headers: tuple = ()


def refusal(status, reason, **headers):
    named = tuple((name.replace("_", "-"), value) for name, value in headers.items())
    return Reply(status, {"error": True, "reason": reason}, named)


class Clock:
    """Takes the place of the module `time`, and only notes what would have been slept."""

    def __init__(self, now):
        self.now, self.slept = now, []

    def time(self):
        return self.now

    monotonic = time

    def sleep(self, seconds):
        self.slept.append(seconds)
        self.now += seconds


class Service:
    """The server's state, which a test may change between calls.

    Attributes
    ----------
    newest : int
        The newest run. `clock` starts an hour after its publication.
    weather : callable
        Gives the values for a variable, a run and its valid times.
    absent : set of int
        The runs that were missed.
    intercept : callable
        Gets each request for values. A `Reply` that it returns is sent instead of the usual one.
    has_meta : bool
    requests : list of dict
        The query of each request for values. `headers` has those of every request.
    """

    def __init__(self, newest="2026-04-04T06", weather=telltale):
        self.weather, self.absent, self.has_meta = weather, set(), True
        self.intercept = lambda query: None
        self.requests, self.headers, self.clock = [], [], Clock(0)
        self.publish(newest)

    def publish(self, run):
        self.newest = hour(run)
        self.clock.now = 3600 * (self.newest + PUBLISHED_AFTER + 1)

    def send_next(self, *replies):
        """Answer the next requests for values with these replies; None is the usual one."""
        waiting = list(replies)
        self.intercept = lambda query: waiting.pop(0) if waiting else None

    def answer(self, path, query):
        if path.endswith("/static/meta.json") and self.has_meta:
            times = {"initialisation": self.newest, "availability": self.newest + PUBLISHED_AFTER}
            return Reply(200, {f"last_run_{name}_time": 3600 * t for name, t in times.items()})
        if path != "/v1/forecast":
            return refusal(404, "Not Found")
        self.requests.append(query)
        return self.intercept(query) or self.forecast(query)

    def forecast(self, query):
        names, schedule = query["hourly"].split(","), SCHEDULES[query["models"]]
        if "run" in query:
            run = hour(query["run"])
            if run > self.newest or run in self.absent or run % schedule[0]:
                return refusal(400, f"The requested model run is not available. Run: {run}")
            times = run + np.arange(int(query["forecast_hours"]))
            is_in_run = times - run <= schedule[2]
            columns = [np.where(is_in_run, self.weather(n, run, times), np.nan) for n in names]
        else:
            times = np.arange(hour(query["start_date"]), hour(query["end_date"]) + 24)
            columns = [self.previous_day(name, times, *schedule) for name in names]
        speed_unit = "m/s" if query.get("wind_speed_unit") == "ms" else "km/h"
        hourly = {
            name: [None if value != value else value for value in values.round(3).tolist()]
            for name, values in zip(names, columns, strict=True)
        }
        body = {
            "utc_offset_seconds": 0,
            "hourly_units": {name: speed_unit if "speed" in name else "°" for name in names},
            "hourly": {"time": spelled(times)} | hourly,
        }
        return Reply(200, body)

    def previous_day(self, name, times, interval, step, length):
        variable, _, day = name.partition("_previous_day")
        first_lead, stored = 24 * int(day), {}
        for run in range(times[0] - 240, min(times[-1], self.newest) + 1, interval):
            if run not in self.absent and first_lead < length:
                valid = run + np.arange(first_lead, length + 1, step)
                values = self.weather(variable, run, valid)
                stored.update(zip(valid.tolist(), values.tolist(), strict=True))
        # The service's cubic Hermite interpolation, from B to C with the slopes that A and D give.
        a, b, c, d = (
            np.array([stored.get(t, np.nan) for t in ((times // step + k) * step).tolist()])
            for k in (-1, 0, 1, 2)
        )
        x = times % step / step
        cubic = (3 * (b - c) + d - a) * x**3 + (2 * a - 5 * b + 4 * c - d) * x**2 + (c - a) * x
        return np.where(x == 0, b, b + cubic / 2)

    @contextmanager
    def serving(self):
        """Listen at `url`. Meanwhile a fetch uses `clock`, has no key, and can reach no other."""
        server = HTTPServer(("127.0.0.1", 0), partial(Handler, self))
        self.url = f"http://127.0.0.1:{server.server_port}"
        thread = threading.Thread(target=server.serve_forever, args=[0.005])
        send = httpx.HTTPTransport.handle_request

        def send_on_loopback(transport, request):
            assert request.url.host == "127.0.0.1", "pass the stand-in's url"
            return send(transport, request)

        thread.start()
        try:
            with (
                mock.patch.object(httpx.HTTPTransport, "handle_request", send_on_loopback),
                mock.patch.object(client, "time", self.clock),
                mock.patch.object(service, "time", self.clock),
                mock.patch.dict(os.environ, {client.KEY_VARIABLE: ""}),
            ):
                yield self
        finally:
            server.shutdown()
            server.server_close()
            thread.join()


class Handler(BaseHTTPRequestHandler):
    def __init__(self, service, *details):
        self.service = service
        super().__init__(*details)

    def do_GET(self):
        parts = urlsplit(self.path)
        self.service.headers.append(self.headers)
        status, body, headers = self.service.answer(parts.path, dict(parse_qsl(parts.query)))
        if not status:  # hang up
            return
        self.send_response(status)
        for header in headers:
            self.send_header(*header)
        self.end_headers()
        self.wfile.write((body if isinstance(body, str) else json.dumps(body)).encode())

    def log_message(self, *details):
        pass


@contextmanager
def examples_served(page):
    """Point a page's fetches at a stand-in, and yield a function that splits its commands.

    A page with the command ``skwind fetch`` also gets ``farm.csv`` in the current folder.
    """
    if "fetch" not in page:
        yield shlex.split
        return
    start, now = "2026-03-15T00", "2026-04-15T09"
    wind = 1.5 * skwind.datasets.load_jfk()["wind_speed"].ffill().to_numpy()
    if "$ skwind fetch" in page:
        times = pd.date_range(start, now, freq="h", tz="UTC", name="time")
        power = np.interp(wind[: len(times)], [3, 6, 9, 12, 25], [0, 350, 1250, 2000, 2000])
        pd.DataFrame({"Power (kW)": power.round()}, times).to_csv("farm.csv")

    def weather(variable, run, times):
        """JFK's wind, made too weak, and noisier the further it looks ahead."""
        errors = np.random.default_rng([run, len(variable)]).normal(0, 0.2, 145).cumsum()
        if "direction" in variable:
            return (270 + 90 * np.sin(times / 30) + 10 * errors[times - run]).round() % 360
        share = 0.55 if variable.endswith("_10m") else 0.8
        return np.abs(share * (wind[times - hour(start)] + errors[times - run])).round(2)

    with Service("2026-04-15T00", weather).serving() as running:

        def arguments_of(command):
            words = shlex.split(command)
            return [*words, "--url", running.url] if words[0] == "fetch" else words

        fetch_runs = partial(skwind.io.fetch_runs, url=running.url)
        with mock.patch.object(skwind.io, "fetch_runs", fetch_runs):
            yield arguments_of
