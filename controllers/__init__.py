"""The MPC toolkit, and the controllers that ship with it."""

from .dispatch import DispatchMPC, DispatchRule, NoStorage
from .horizon import Horizon
from .mpc import Controller, Plan

__all__ = ["Controller", "DispatchMPC", "DispatchRule", "Horizon", "NoStorage", "Plan"]
