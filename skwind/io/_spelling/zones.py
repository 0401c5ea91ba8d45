"""The spellings of time zones."""

import re
from datetime import UTC, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

# Abbreviations that mean one offset wherever they are used; CST, IST and BST do not.
ZONE_HOURS = {"wet": 0, "west": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3}
ZONE_HOURS |= {"est": -5, "edt": -4, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "jst": 9, "kst": 9}
ZONE_HOURS |= {"akst": -9, "akdt": -8, "hst": -10, "hkt": 8, "sgt": 8, "awst": 8, "aest": 10}
ZONE_HOURS |= {"aedt": 11, "nzst": 12, "nzdt": 13}
# A winter and a summer time, named together, are the clock of these places.
CHANGING_ZONES = {
    "wet/west": "Europe/Lisbon",
    "gmt/bst": "Europe/London",
    "cet/cest": "Europe/Brussels",
    "mez/mesz": "Europe/Berlin",
    "eet/eest": "Europe/Athens",
    "est/edt": "America/New_York",
    "cst/cdt": "America/Chicago",
    "mst/mdt": "America/Denver",
    "pst/pdt": "America/Los_Angeles",
    "aest/aedt": "Australia/Sydney",
    "nzst/nzdt": "Pacific/Auckland",
}
LARGEST_OFFSET = timedelta(hours=14)  # That of the Line Islands.

_OFFSET = re.compile(
    r"(?:UTC|GMT|UT|Z)?\s*(?:([+-]?)\s*(\d{1,2})(?::?(\d\d)(?::00)?|[.,](\d+))?)?", re.I
)


def parse_zone(zone: str | tzinfo) -> tzinfo | None:
    """Return the zone for a name ("Europe/Dublin") or an offset ("UTC-5:00", "+0530", "5.5")."""
    if isinstance(zone, tzinfo):
        return zone
    zone = str(zone).strip()
    if zone and (match := _OFFSET.fullmatch(zone)):
        sign, hours, minutes, fraction = match.groups("0")
        offset = timedelta(hours=float(f"{hours}.{fraction}"), minutes=int(minutes))
        if offset > LARGEST_OFFSET:
            return None
        return timezone(-offset if sign == "-" else offset) if offset else UTC
    try:
        return ZoneInfo(CHANGING_ZONES.get(re.sub(" ?[/_-] ?", "/", zone.lower()), zone))
    except (LookupError, ValueError, OSError):
        return None


def zone_named(text: str) -> tzinfo | None:
    """Return the zone that a file names. There, "CET" alone is a fixed offset."""
    hours = ZONE_HOURS.get(text.strip().lower())
    return parse_zone(text if hours is None else str(hours))
