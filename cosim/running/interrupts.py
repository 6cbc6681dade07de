"""Ctrl-C. An exception cannot cross the compiled loop, so it waits until Python can take it."""

from __future__ import annotations

import signal
import threading
from types import TracebackType
from typing import Any

from cosim.master.host import Host


class Interrupts:
    """Within the block, call `check` wherever it is safe to stop.

    A component's own Python code is interrupted at once, since it may never return.
    """

    def __init__(self, host: Host, terminate_too: bool = False) -> None:
        self._host, self._asked = host, False
        self._defaults: dict[int, Any] = {signal.SIGINT: signal.default_int_handler}
        if terminate_too:
            self._defaults[signal.SIGTERM] = signal.SIG_DFL
        self._taken: list[int] = []

    def __enter__(self) -> Interrupts:
        if threading.current_thread() is threading.main_thread():
            self._taken = [
                n for n, default in self._defaults.items() if signal.getsignal(n) is default
            ]
        for number in self._taken:
            signal.signal(number, self._handle)
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None
    ) -> None:
        for number in self._taken:
            signal.signal(number, self._defaults[number])
        if kind is None:
            self.check()

    @property
    def asked(self) -> bool:
        return self._asked

    def check(self) -> None:
        if self._asked:
            raise KeyboardInterrupt

    def _handle(self, *_: object) -> None:
        self._asked = True
        if self._host.busy:
            self._host.busy = False
            raise KeyboardInterrupt
