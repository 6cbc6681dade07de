within Plants.Grid.Units;
partial model Modules "What the dynamic model and the energy model of a PV plant share"
  extends Metered;
  PVSignals unit;
protected
  Types.Power allowed = Blocks.clip(unit.power_limit, 0, unit.available_power) "Available power, curtailed";
  Types.Energy curtailed(start = 0, fixed = true, nominal = 1e9) "Not given so far";
equation
  unit.voltage = metered_voltage;
  unit.angle = metered_angle;
  unit.frequency = metered_frequency;
  unit.available_power = Blocks.clip(unit.peak_power * unit.irradiance / 1000, 0, unit.rating);
  der(curtailed) = unit.available_power - unit.power;
  unit.curtailed_energy = curtailed;
  assert(noEvent(unit.irradiance < 2000), "an irradiance of " + String(unit.irradiance) + " W/m2 is more than the sun gives. Check its unit");
end Modules;
