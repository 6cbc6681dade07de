"""The MPC toolkit, and the controllers that ship with it."""

from .community import CommunityMPC, CommunityRule
from .dispatch import DispatchMPC, DispatchRule, NoStorage
from .estimator import KalmanFilter
from .hedging import BandRule, HedgingMPC
from .horizon import Horizon
from .hub import HubMPC, HubRule
from .microturbine import MicroturbineMPC, MicroturbineRule
from .mpc import Controller, Plan
from .remote_base import BaseMPC, BaseRule

__all__ = [
    "BandRule",
    "BaseMPC",
    "BaseRule",
    "CommunityMPC",
    "CommunityRule",
    "Controller",
    "DispatchMPC",
    "DispatchRule",
    "HedgingMPC",
    "Horizon",
    "HubMPC",
    "HubRule",
    "KalmanFilter",
    "MicroturbineMPC",
    "MicroturbineRule",
    "NoStorage",
    "Plan",
]
