"""A stand-in for a vendor's battery: other names, kW, per cent, and charging is positive."""

import math
from typing import Any

from pythonfmu import Fmi2Causality, Fmi2Slave, Fmi2Variability, Real

PORTS = {
    "input": {"P_ref_kW": "Power order, positive when charging"},
    "output": {
        "P_ac_kW": "Active power, positive when charging",
        "SoC_pct": "State of charge",
        "U_dc": "Battery voltage",
    },
    "parameter": {"SoC_init": "Initial state of charge"},
}
CAPACITY_KWH, EFFICIENCY, LAG = 2320, 0.96, 1.0


class VendorBattery(Fmi2Slave):
    def __init__(self, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.P_ref_kW = self.P_ac_kW = self.stored_kwh = 0.0
        self.SoC_init = 50.0
        for role, ports in PORTS.items():
            fixed = {"variability": Fmi2Variability.fixed} if role == "parameter" else {}
            for name, text in ports.items():
                self.register_variable(
                    Real(name, causality=Fmi2Causality[role], description=text, **fixed)
                )

    @property
    def SoC_pct(self) -> float:
        return self.SoC_init + 100 * self.stored_kwh / CAPACITY_KWH

    @property
    def U_dc(self) -> float:
        return 680 + 0.5 * self.SoC_pct

    def do_step(self, current_time: float, step_size: float) -> bool:
        self.P_ac_kW += (self.P_ref_kW - self.P_ac_kW) * (1 - math.exp(-step_size / LAG))
        share = EFFICIENCY if self.P_ac_kW > 0 else 1 / EFFICIENCY
        self.stored_kwh += share * self.P_ac_kW * step_size / 3600
        return True
