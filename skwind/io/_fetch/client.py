"""Requests to Open-Meteo over HTTP: hosts, the key, rate limits and retries."""

import itertools
import json
import math
import os
import time
from email.utils import parsedate_to_datetime
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

from skwind._utils.messages import count, one_line

if TYPE_CHECKING:
    import httpx

KEY_VARIABLE = "OPEN_METEO_API_KEY"
FORECAST_PATH = "/v1/forecast"

# The free service's calls, by the seconds that they are counted over. No request here costs more
# than one call.
_FREE_LIMITS = {60: 600, 3600: 5000, 86_400: 10_000}
_TIMEOUT = 60.0  # seconds; an old run may have to come from slow storage
_BACK_OFF = (
    1,
    2,
    4,
    8,
    16,
    32,
)  # seconds before each retry; together they outlast a minute's limit
_FIRST_CONTACT = 2  # retries for a server that has never answered: its address may be wrong
_LONGEST_WAIT = 300  # seconds; beyond that, a stop with a message is better than a silent wait
_LONGEST_REASON = 200  # characters of the service's own words in a message
_LOOPBACK = ("localhost", "127.0.0.1", "::1")  # which no proxy could reach

_RUN_NOT_AVAILABLE = "model run is not available"
_STREAMING_ERROR = "Unexpected error while streaming data"


class NoValues(Exception):
    """The service works, but lacks what was asked for. The message says how that showed."""


class Client:
    """Sends one request at a time.

    It raises ConnectionError where a later try may succeed, and ValueError where it will not.
    """

    def __init__(self, url: str | None, api_key: str | None) -> None:
        import httpx

        self._url = None if url is None else _checked_url(url)
        self._key = _checked_key(os.environ.get(KEY_VARIABLE, "") if api_key is None else api_key)
        self._sent: list[float] = []
        self._has_answered = False
        host = urlsplit(self._url or "").hostname
        self.name = f"The server {host}" if host else "Open-Meteo"
        self._http = httpx.Client(
            headers={"User-Agent": "skwind"} | ({"X-Api-Key": self._key} if self._key else {}),
            timeout=_TIMEOUT,
            follow_redirects=False,  # the key would go along
            trust_env=host not in _LOOPBACK,
        )

    def close(self) -> None:
        self._http.close()

    def address(self, api: str) -> str:
        """Return where one of the service's APIs is, such as "single-runs-api"."""
        return self._url or f"https://{'customer-' if self._key else ''}{api}.open-meteo.com"

    def get(self, api: str, path: str, query: dict[str, Any] | None = None) -> dict[str, Any]:
        """Return the service's reply as JSON, and try again after a failure that may pass."""
        import httpx

        has_broken_off = False
        for n_retries in itertools.count():
            self._keep_to_limits()
            try:
                response = self._http.get(self.address(api) + path, params=query)
            except httpx.RequestError as error:
                failure, asked = f"could not be reached ({self._quote(one_line(error))})", 0.0
            else:
                self._has_answered, reply = True, _as_object(response.text)
                if response.is_success and _STREAMING_ERROR in response.text:
                    # A missing run gives this too, so it is worth one more call and no more.
                    if has_broken_off:
                        raise NoValues("the reply broke off")
                    has_broken_off = True
                elif not response.is_success or reply.get("error"):
                    self._raise_if_lasting(response)
                elif reply:
                    return reply
                failure, asked = f"failed ({self._describe(response)})", _retry_after(response)
            if n_retries >= (len(_BACK_OFF) if self._has_answered else _FIRST_CONTACT):
                break
            self._wait(max(_BACK_OFF[n_retries], asked), f"{self.name} {failure}")
        raise ConnectionError(f"{self.name} {failure}; check the connection, or try again later.")

    def _raise_if_lasting(self, response: "httpx.Response") -> None:
        """Raise for a failure that no retry within minutes would mend."""
        status, said = response.status_code, self._describe(response)
        if response.is_server_error or status == 408:  # 408: the request timed out
            return
        if status == 429:
            for limit, when in (("daily", "tomorrow"), ("hourly", "in an hour")):
                if limit in said.lower():
                    raise ConnectionError(f"Open-Meteo's {limit} limit is used up; go on {when}.")
            return
        if _RUN_NOT_AVAILABLE in said:
            raise NoValues("not available")
        if 300 <= status < 400:
            raise ValueError(
                f"{self.name} redirects elsewhere, and skwind does not follow; give the final "
                "address as the url."
            )
        if status in (401, 403) or "key" in said.lower():
            remedy = f"check {KEY_VARIABLE}, and that its plan includes the archives"
        elif status == 404:
            remedy = "check the url"
        else:
            remedy = "check the point, the period and the source"
        raise ValueError(f"{self.name} refused the request ({said}); {remedy}.")

    def _keep_to_limits(self) -> None:
        """Wait until the free service allows one more call. A key or a url has no such limits."""
        if self._url or self._key:
            return
        for seconds, calls in _FREE_LIMITS.items():
            if len(self._sent) >= calls:
                left = self._sent[-calls] + seconds - time.monotonic()
                self._wait(left, f"Open-Meteo's limit of {calls:,} calls is used up")
        self._sent.append(time.monotonic())

    def _wait(self, seconds: float, cause: str) -> None:
        if seconds > _LONGEST_WAIT:
            raise ConnectionError(f"{cause}; go on in {count(math.ceil(seconds / 60), 'minute')}.")
        if seconds > 0:
            time.sleep(seconds)

    def _describe(self, response: "httpx.Response") -> str:
        reason = _as_object(response.text).get("reason")
        if reason is None and response.is_success:
            reason = "the reply is not the service's JSON"
        status = f"status {response.status_code}"
        return f"{status}: {self._quote(str(reason))}" if reason else status

    def _quote(self, text: str) -> str:
        """Return another's words for a message. They may repeat the key."""
        text = text.replace(self._key, "***") if self._key else text
        return one_line(text)[:_LONGEST_REASON].rstrip(".")


def _checked_url(url: str) -> str:
    """Return the root of an instance. The message leaves the url out, as it may hold a secret."""
    try:
        parts = urlsplit(url)
        is_address = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except (ValueError, AttributeError):
        is_address = False
    if not is_address or not url.isprintable() or set(url) & set("?# "):
        raise ValueError(
            "The url must be a server's address without a query, such as http://localhost:8080."
        )
    return url.rstrip("/").removesuffix(FORECAST_PATH)


def _checked_key(key: str) -> str:
    """Refuse a key that is no valid header, since httpx's own error would show it."""
    key = str(key).strip()
    if not (key.isascii() and key.isprintable()):
        raise ValueError(f"The API key has characters that no key has; check {KEY_VARIABLE}.")
    return key


def _as_object(text: str) -> dict[str, Any]:
    """Return a JSON object, or an empty one for any other text."""
    try:
        found = json.loads(text)
    except ValueError:
        return {}
    return found if isinstance(found, dict) else {}


def _retry_after(response: "httpx.Response") -> float:
    """Return the seconds that a reply asks to wait. It gives a number or a date (RFC 9110)."""
    text = response.headers.get("Retry-After", "").strip()
    try:
        if text.isdecimal():
            return int(text)
        return parsedate_to_datetime(text).timestamp() - time.time()
    except ValueError:
        return 0.0
