"""The process of an isolated FMU. Requests come on standard input, and answers leave on output."""

from __future__ import annotations

import os
import pickle
import queue
import signal
import threading
import time
from typing import Any, BinaryIO

from cosim.components.fmi.component import FMU, Contents
from cosim.errors import CosimError

_GRACE = 2.0  # seconds


def _listen(requests: BinaryIO, inbox: queue.SimpleQueue[Any]) -> None:
    """When the master goes, so does this process, even if the FMU hangs."""
    try:
        while True:
            inbox.put(pickle.load(requests))
    finally:
        inbox.put(None)
        time.sleep(_GRACE)
        os._exit(1)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the master decides what Ctrl-C means
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what the FMU prints goes to its log
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    instance: Any = None
    for batch in iter(inbox.get, None):
        answer = error = None
        try:
            for method, arguments in batch:
                if method == "open":
                    path, label, options, setup = arguments
                    fmu = FMU(Contents(path, label), options)
                    instance = fmu.open(setup)
                    continue
                if method in ("set", "get", "set_derivatives"):
                    arguments = ([fmu.variables[name] for name in arguments[0]], *arguments[1:])
                answer = getattr(instance, method)(*arguments)
        except CosimError as failure:
            error = str(failure)
        pickle.dump((answer, error, instance.warnings() if instance else []), answers)
        answers.flush()
    if instance:
        instance.close()
    os._exit(0)


if __name__ == "__main__":
    main()
