"""The MPC toolkit, and the controllers that ship with it."""

from .community import CommunityMPC, CommunityRule
from .dispatch import DispatchMPC, DispatchRule, NoStorage
from .estimator import KalmanFilter
from .hedging import BandRule, HedgingMPC
from .horizon import Horizon
from .hub import HubMPC, HubRule
from .island.mpc import IslandMPC
from .island.rules import CycleCharging, IslandRule, LoadFollowing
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
    "CycleCharging",
    "DispatchMPC",
    "DispatchRule",
    "HedgingMPC",
    "Horizon",
    "HubMPC",
    "HubRule",
    "IslandMPC",
    "IslandRule",
    "KalmanFilter",
    "LoadFollowing",
    "MicroturbineMPC",
    "MicroturbineRule",
    "NoStorage",
    "Plan",
]
