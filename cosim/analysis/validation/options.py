"""The keys of a validation, in a file or as arguments."""

from __future__ import annotations

from typing import Any, Literal

from pydantic import Field

from cosim.scenario.schema import FORMAT_VERSION, Duration, Quantity, Spec, Time

Criterion = Literal["max", "rms", "iec"]


class StimulusSpec(Spec):
    kind: Literal["step", "ramp", "pulse", "prbs", "chirp"] = "step"
    input: str | None = None
    around: Quantity = None  # one operating point, or a list
    size: Quantity = None
    duration: Duration | None = None
    at: Time | None = None
    width: Duration | None = None
    constants: dict[str, Quantity] = {}
    step: Duration | None = None
    criterion: Criterion | None = None
    seed: int = Field(default=0, ge=0)


class ClosedLoopSpec(Spec):
    study: Any
    component: str
    cases: list[str] = []
    set: dict[str, Any] = {}
    without: list[str] = []  # ports and parameters that the candidate lacks


class ValidationSpec(Spec):
    format_version: int = FORMAT_VERSION
    description: str = ""
    candidate: Any
    reference: Any
    input: Any = None  # one table, or a list
    stimuli: list[StimulusSpec] = []
    outputs: list[str] = []
    rename: dict[str, Any] = {}
    read: dict[str, Any] = {}
    step: Duration | None = None
    start: Time | None = None
    stop: Time | None = None
    criterion: Criterion = "max"
    limit: float = Field(default=0.05, gt=0)
    scale: dict[str, Quantity] = {}
    time_tolerance: Duration | None = None
    fault: list[Time] = Field(default=[], min_length=2, max_length=2)
    dfig: bool = False
    horizon: int | None = Field(default=None, ge=1, le=10_000)
    sample_time: Duration | None = None
    closed_loop: ClosedLoopSpec | None = None
