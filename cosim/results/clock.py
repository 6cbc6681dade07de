"""Shows a run's time as the time of day, with dates if they are known."""

from __future__ import annotations

import math
from dataclasses import dataclass
from datetime import datetime, timedelta

_DAY = 86400
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200)
_MOST_TICKS = 9
_EPOCH = datetime(1970, 1, 1)


@dataclass(frozen=True)
class Clock:
    """It keeps the origin's offset from UTC, so no hour is skipped or comes twice."""

    zero: float  # time 0 on this clock, in seconds since 1970, or since the first midnight
    dated: bool
    zone: str = ""

    @classmethod
    def of(cls, origin: str | float) -> Clock:
        if not isinstance(origin, str):
            return cls(origin, dated=False)
        stamp = datetime.fromisoformat(origin)
        return cls(
            (stamp.replace(tzinfo=None) - _EPOCH).total_seconds(), True, stamp.tzname() or ""
        )

    def _moment(self, time: float) -> datetime:
        return _EPOCH + timedelta(milliseconds=round(1000 * (self.zero + time)))

    def day(self, time: float, year: bool = False) -> str:
        moment = self._moment(time)
        if not self.dated:
            return f"day {(moment - _EPOCH).days + 1}"
        return f"{moment.day} {_MONTHS[moment.month - 1]}" + f" {moment.year}" * year

    def time_of_day(self, time: float) -> str:
        """With seconds, and parts of them, only where they are not zero."""
        text = self._moment(time).time().isoformat("milliseconds")
        return text.rstrip("0").removesuffix(".").removesuffix(":00")

    def stamp(self, time: float) -> str:
        return f"{self.day(time, year=True)}, {self.time_of_day(time)}"

    def tick_label(self, time: float) -> str:
        text = self.time_of_day(time)
        return self.day(time) if text == "00:00" else text

    def title(self, start: float, stop: float) -> str:
        first, last = self.day(start, year=True), self.day(max(stop - 1e-3, start), year=True)
        days = first if first == last else f"{first} to {last}"
        words = "Date" if self.dated and stop - start > 5 * _DAY else "Time of day"
        return ", ".join([words, *[days] * self.dated, *[self.zone] * bool(self.zone)])

    def ticks(self, start: float, stop: float) -> list[float]:
        """Round times of day, midnights, or the first days of months."""
        rough = (stop - start) / _MOST_TICKS
        if self.dated and rough > 14 * _DAY:
            return self._months(start, stop)
        days = (_DAY * n * 10**power for power in range(7) for n in (1, 2, 5))
        step = next(s for s in (0.001, 0.01, 0.1, 0.2, 0.5, *_STEPS, *days) if s >= rough)
        # Steps of several days count from the first midnight in view.
        base = _DAY * math.ceil((self.zero + start) / _DAY) - self.zero
        counts = range(math.ceil((start - base) / step), math.floor((stop - base) / step) + 1)
        return [base + count * step for count in counts]

    def _months(self, start: float, stop: float) -> list[float]:
        first, last = (12 * m.year + m.month - 1 for m in map(self._moment, (start, stop)))
        every = next((n for n in (1, 2, 3, 6) if last - first <= 12 * n), 12 * (last - first) // 72)
        firsts = (datetime(n // 12, n % 12 + 1, 1) for n in range(first, last + 1) if not n % every)
        times = ((day - _EPOCH).total_seconds() - self.zero for day in firsts)
        return [time for time in times if start <= time <= stop]
