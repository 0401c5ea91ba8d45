"""The codes of the warnings, which are public as text. See docs/reference/warnings.md."""

from enum import StrEnum


class Code(StrEnum):
    """What a warning is about. A released code keeps its meaning."""

    # Reading and checking a table
    ASSUMED_COLUMN = "assumed-column"
    ASSUMED_TIME = "assumed-time"
    ASSUMED_UNIT = "assumed-unit"
    CONVERTED_UNIT = "converted-unit"
    UNREADABLE_VALUE = "unreadable-value"
    IMPOSSIBLE_VALUE = "impossible-value"
    DROPPED_ROWS = "dropped-rows"
    ABSENT_ROWS = "absent-rows"
    IRREGULAR_TIMES = "irregular-times"
    CONFLICTING_VALUES = "conflicting-values"
    STUCK_SENSOR = "stuck-sensor"
    FLAT_RUN = "flat-run"
    METER_READING = "meter-reading"
    PLANT_CEILING = "plant-ceiling"
    UNREADABLE_INPUT = "unreadable-input"
    MISSING_COLUMN = "missing-column"
    SKIPPED_RUN = "skipped-run"
    PREVIOUS_DAYS = "previous-days"

    # Settings, and what a fit can use
    UNUSED_INPUT = "unused-input"
    CHECK_ARGUMENT = "check-argument"
    SHORT_RECORD = "short-record"
    ROW_LAYOUT = "row-layout"
    ESTIMATOR = "estimator"

    # The inputs at a forecast's origin
    HINDSIGHT = "hindsight"
    LONE_ROWS = "lone-rows"
    FROZEN_READING = "frozen-reading"
    SPIKE = "spike"
    JUMP = "jump"
    DRIFT = "drift"
    SITE_CHANGED = "site-changed"
    STALE_READING = "stale-reading"
    RECENT_GAP = "recent-gap"
    LATE_NEIGHBOR = "late-neighbor"
    NO_RUN = "no-run"
    MISSING_SOURCE = "missing-source"
    OLD_RUN = "old-run"
    RUN_NOT_AVAILABLE = "run-not-available"
    NO_NEIGHBOR_RUN = "no-neighbor-run"
    BLANK_IN_RUN = "blank-in-run"
    RUN_OUT_OF_RANGE = "run-out-of-range"

    # Results and saved files
    MISSING_SITE = "missing-site"
    UNSCORED_HORIZON = "unscored-horizon"
    UNSCORED_LIMIT = "unscored-limit"
    PARTIAL_PERIOD = "partial-period"
    PARTIAL_TOTAL = "partial-total"
    NOT_LOGGED = "not-logged"
    REFIT = "refit"
