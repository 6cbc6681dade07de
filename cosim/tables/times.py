"""Turns a table's first column into seconds."""

from __future__ import annotations

import re
import zoneinfo
from datetime import datetime

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cosim.errors import InputError
from cosim.tables.headers import Header
from cosim.tables.numbers import Place
from cosim.tables.table import Reading
from cosim.units import conversion, seconds

Seconds = NDArray[np.float64]

_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_DATE = re.compile(r"\d+([-/.])\d+\1\d+|.*\b[A-Za-z]{3,}\b.*\d")
_CLOCK = r"^(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?$"
_ZONE = r"\d:\d\d.*(?:Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)$"
_IN_NAMES = {"ms": "ms", "us": "us", "min": "min", "minute": "min", "h": "h", "hr": "h"}
_IN_NAMES |= {"hour": "h", "d": "d", "day": "d", "millisecond": "ms"}


def is_stamp(cell: str) -> bool:
    return bool(_DATE.match(cell.strip()))


def is_clock(cell: str) -> bool:
    return bool(re.match(r"\s*\d+:\d\d", cell))


def from_numbers(numbers: Seconds, header: Header, reading: Reading, place: Place) -> Seconds:
    name, unit = header
    if len(missing := np.flatnonzero(~np.isfinite(numbers))):
        raise InputError(f"{place(missing[0])}: the time is missing.")
    if isinstance(reading.origin, datetime) or _ISO_DATE.match(str(reading.origin)):
        raise InputError(f'{place(0)}: there are no timestamps, so give an origin such as "2 h".')
    word = re.split(r"[\W_]+", name.lower().strip(") "))[-1]
    unit = (
        reading.time_unit
        or unit
        or _IN_NAMES.get(word)
        or _IN_NAMES.get(word.removesuffix("s"), "")
    )
    unit = unit.lower() if unit in ("S", "H", "D", "MIN", "MS", "SEC") else unit
    like_days = re.search(r"dat|stamp", name.lower()) or 0 < np.diff(numbers).max(initial=0) < 1
    if not unit and 2e4 < numbers[0] < 8e4 and like_days:
        raise InputError(
            f"{place(0)}: {numbers[0]:g} may be a spreadsheet's count of days. "
            'Set time_unit = "d" and an origin, or time_unit = "s".'
        )
    try:
        gain = conversion(unit, "s")[0]
    except InputError:
        raise InputError(
            f"{place(0)}: the first column, '{name}', must be time, and is in {unit}. "
            "Move the time to the front, or set time_unit."
        ) from None
    shift = float(seconds(reading.origin or 0))
    if abs(shift) > 1e15:
        raise InputError(f"an origin of {shift:g} s is too far to count from.")
    # To the nanosecond, so that a row at 300 ms meets the instant 0.3 s.
    return numbers if (gain, shift) == (1, 0) else np.round(numbers * gain - shift, 9)


def from_clock(column: pd.Series, reading: Reading, place: Place) -> Seconds:
    """Times such as 12:00:30 count from the first, unless there is an origin."""
    parts = column.str.strip().str.extract(_CLOCK)
    _refuse(parts[0].isna() | (parts[2].isna() != pd.isna(parts[2][0])), column, place)
    if pd.isna(parts[2][0]) and reading.time_unit not in ("h", "min"):
        raise InputError(
            f"{place(0)}: '{column[0]}' may start with hours or minutes. "
            'Set time_unit = "h" or time_unit = "min".'
        )
    parts[2] = parts[2].fillna("0").str.replace(",", ".")
    times = (
        parts.astype(float).to_numpy() @ [3600, 60, 1] / (60 if reading.time_unit == "min" else 1)
    )
    zero = times.min() if reading.origin is None else float(seconds(reading.origin))
    return np.asarray(np.round(times - zero, 9))


def from_stamps(column: pd.Series, reading: Reading, place: Place) -> tuple[Seconds, pd.Timestamp]:
    """The seconds, and the timestamp of time 0."""
    stamps = (
        column if pd.api.types.is_datetime64_any_dtype(column) else _parse(column, reading, place)
    )
    _refuse(stamps.isna() | ~stamps.dt.year.between(1700, 2200), column, place)
    if stamps.dt.tz is None:
        stamps = _in_zone(stamps, reading, place)
    zero, origin = stamps.min(), reading.origin
    if isinstance(origin, datetime) or _ISO_DATE.match(str(origin)):
        try:
            zero = pd.Timestamp(origin)
            zero = zero if zero.tz else zero.tz_localize(reading.timezone)
        except Exception:  # pandas passes on the errors of its zone library
            raise InputError(f"the origin '{origin}' is not one clear timestamp.") from None
        if (zero.tz is None) != (stamps.dt.tz is None):
            raise InputError(
                f"{place(0)}: give a time zone in both the table and its origin, or set timezone."
            )
    elif origin:
        zero += pd.Timedelta(seconds=float(seconds(origin)))
    return np.asarray((stamps - zero) / pd.Timedelta(seconds=1), dtype=float), zero


def _refuse(bad: pd.Series, column: pd.Series, place: Place) -> None:
    if len(found := np.flatnonzero(bad)):
        raise InputError(
            f"{place(found[0])}: '{str(column[found[0]])[:40]}' is not a time like the others. "
            "Mend the row, or remove it."
        )


def _parse(column: pd.Series, reading: Reading, place: Place) -> pd.Series:
    text = column.astype(str).str.strip().str.replace(r"(?<=:\d\d),(?=\d)", ".", regex=True)
    zoned = text.str.contains(_ZONE)
    _refuse(zoned != zoned[0], column, place)
    parts = text.str.extract(r"^(\d{1,4})[-/.](\d\d?)[-/.](\d{1,4})(?!\d),?(.*)$")
    if pd.isna(parts[0][0]):  # the month has a name
        _refuse(~text.str.contains(r"[A-Za-z]{3}.*\d{4}"), column, place)
        return pd.to_datetime(text, format="mixed", utc=bool(zoned[0]), errors="coerce")
    _refuse(parts[0].isna(), column, place)
    year, month, day = parts[0], parts[1], parts[2]
    if len(year[0]) < 4:
        day, month = (
            (year, month) if _day_is_first(parts, text[0], reading, place) else (month, year)
        )
        year = parts[2].where(parts[2].str.len() > 2, "20" + parts[2])
    # Some meters end a day with 24:00.
    clock = parts[3].str.replace(r"^([ T]+)24(?=:00(:00)?\b)", r"\g<1>00", regex=True)
    text = year + "-" + month.str.zfill(2) + "-" + day.str.zfill(2) + clock
    form = "mixed" if clock.str.contains(r"(?i)[AP]M|UTC|GMT|\s\s").any() else "ISO8601"
    stamps = pd.to_datetime(text, format=form, utc=bool(zoned[0]), errors="coerce")
    _refuse(month.astype(int) > 12, column, place)
    return stamps + pd.to_timedelta((clock != parts[3]).astype(int), unit="D")


def _day_is_first(parts: pd.DataFrame, first: str, reading: Reading, place: Place) -> bool:
    if reading.dates:
        return reading.dates == "day-first"
    left, right = parts[0].astype(int), parts[1].astype(int)
    if len(parts[2][0]) == 4 or "-" not in first[:5]:  # 15-01-31 may start with the year
        # No country puts the month first in a date with dots.
        if left.max() > 12 or "." in first[:3] or (left == right).all():
            return True
        if right.max() > 12:
            return False
    raise InputError(
        f"{place(0)}: the date in '{first}' can be read in more than one way. "
        'Set dates = "day-first" or dates = "month-first".'
    )


def _in_zone(stamps: pd.Series, reading: Reading, place: Place) -> pd.Series:
    if not reading.timezone:
        _refuse_clock_changes(stamps, place)
        return stamps
    try:
        zone = zoneinfo.ZoneInfo(reading.timezone)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f"there is no time zone '{reading.timezone}'. Write one such as \"Europe/Paris\"."
        ) from None
    # In the hour that comes twice, summer time lasts until the clock fails to advance.
    twice = stamps.dt.tz_localize(zone, ambiguous="NaT", nonexistent="shift_forward").isna()
    days, steps = stamps.dt.date, stamps.diff()
    back = twice & (steps < pd.Timedelta(0))
    back |= twice & (steps == pd.Timedelta(0)) & ~back.groupby(days).transform("any")
    if len(unsure := np.flatnonzero(twice & ~back.groupby(days).transform("any"))):
        raise InputError(
            f"{place(unsure[0])}: {stamps[unsure[0]]} comes twice in {reading.timezone}, and once "
            "here. Write its offset from UTC, or give both hours."
        )
    summer = ~back.groupby(days).cummax().to_numpy(dtype=bool)
    local = stamps.dt.tz_localize(zone, ambiguous=summer, nonexistent="NaT")
    if len(skipped := np.flatnonzero(local.isna())):
        raise InputError(
            f"{place(skipped[0])}: clocks in {reading.timezone} skip {stamps[skipped[0]]}. "
            'For a logger that keeps no summer time, set timezone = "UTC".'
        )
    return local.dt.tz_convert("UTC")


def _refuse_clock_changes(stamps: pd.Series, place: Place) -> None:
    """An hour too many or too few, early on a Sunday in spring or autumn."""
    steps = stamps.diff().dt.total_seconds()
    likely = (
        (stamps.dt.dayofweek == 6) & (stamps.dt.hour <= 4) & stamps.dt.month.isin([3, 4, 9, 10, 11])
    )
    usual = steps[steps > 0].quantile(0.5, interpolation="lower")
    odd = ((steps - usual).abs() == 3600) & (usual <= 3600)
    if len(found := np.flatnonzero(likely & odd)):
        raise InputError(
            f"{place(found[0])}: the clock seems to change for daylight saving here. "
            'Set one such as timezone = "Europe/Paris", or "UTC" to take the times as they are.'
        )
