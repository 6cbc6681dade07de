"""Estimates the states that a controller cannot measure."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import numpy as np
from scipy import linalg

from cosim.components.base import Floats
from cosim.errors import InputError
from cosim.linear import LinearModel


class KalmanFilter:
    """Follows a linear model's state from its noisy outputs. Values are in the model's units.

    The three spreads are standard deviations, with one number for all or one for each. The plant
    is taken to get each input with an error of `input_noise`, which is new at each step, and a
    bias, which wanders by `bias_drift` a step. With a bias, an MPC that predicts with `model`
    and `state` has no steady error.
    """

    def __init__(
        self,
        model: LinearModel,
        step: float,
        *,
        sensor_noise: float | Sequence[float],
        input_noise: float | Sequence[float],
        bias_drift: float | Sequence[float] = 0.0,
    ) -> None:
        inputs, outputs = len(model.inputs), len(model.outputs)
        self._sensors = _covariance("sensor_noise", sensor_noise, outputs)
        if not self._sensors.diagonal().all():
            raise InputError("sensor_noise must be above zero for each output.")
        drift = _covariance("bias_drift", bias_drift, inputs)
        self.model = _with_biases(model, drift.diagonal() > 0)
        self._A, self._B, self._drift = self.model.sampled(step)
        self._process = self._B @ _covariance("input_noise", input_noise, inputs) @ self._B.T
        self._process += np.diag([*np.zeros(model.order), *drift.diagonal()[drift.diagonal() > 0]])
        self.state: Floats = np.zeros(self.model.order)
        self.covariance: Floats = np.zeros((0, 0))

    def update(self, applied: float | Sequence[float], measured: float | Sequence[float]) -> Floats:
        """Takes the inputs of the step that has ended, and the outputs now. Returns the state.

        The first call takes the plant to be near rest. An output that is NaN is left out.
        """
        model, A = self.model, self._A
        push = np.atleast_1d(applied) - model.input_offset
        if len(self.covariance):
            state = A @ self.state + self._B @ push + self._drift
            covariance = A @ self.covariance @ A.T + self._process
        else:
            state, covariance = self._at_rest(push)
        surprise = np.atleast_1d(measured) - model.C @ state - model.D @ push - model.output_offset
        known = np.isfinite(surprise)
        C, sensors = model.C[known], self._sensors[known][:, known]
        gain = np.linalg.solve(C @ covariance @ C.T + sensors, C @ covariance).T
        kept = np.eye(len(state)) - gain @ C
        self.state = state + gain @ surprise[known]
        self.covariance = kept @ covariance @ kept.T + gain @ sensors @ gain.T  # Joseph's form
        return self.state

    def _at_rest(self, push: Floats) -> tuple[Floats, Floats]:
        """The steady state, and so wide a doubt that the first measurements outweigh it."""
        model, order = self.model, self.model.order
        own = model.A.any(axis=1) | model.B.any(axis=1)  # all but the biases
        state = np.zeros(order)
        state[own] = np.linalg.lstsq(model.A[:, own], -model.B @ push - model.drift)[0]
        doubt = self._process
        for _ in range(order):
            doubt = self._A @ doubt @ self._A.T + self._process
        seen = np.linalg.pinv(model.C)
        return state, 1e6 * (doubt + seen @ self._sensors @ seen.T)


def _covariance(name: str, spread: float | Sequence[float], size: int) -> Floats:
    spreads = np.atleast_1d(np.asarray(spread, dtype=float))
    if len(spreads) not in (1, size) or not (np.isfinite(spreads) & (spreads >= 0)).all():
        raise InputError(f"{name} needs one number or {size}, each finite and not negative.")
    return np.diag(np.broadcast_to(spreads, size) ** 2)


def _with_biases(model: LinearModel, biased: np.ndarray) -> LinearModel:
    """Adds a constant state to each of the chosen inputs."""
    count = int(biased.sum())
    A = linalg.block_diag(model.A, np.zeros((count, count)))
    A[: model.order, model.order :] = model.B[:, biased]
    return dataclasses.replace(
        model,
        A=A,
        B=np.pad(model.B, ((0, count), (0, 0))),
        C=np.hstack([model.C, model.D[:, biased]]),
        drift=np.pad(model.drift, (0, count)),
    )
