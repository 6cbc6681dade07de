within Plants.Wind;
connector Flange "Shaft end, per unit of the generator's synchronous speed and rated power"
  Types.PerUnit speed(start = 1) "Speed";
  flow Types.PerUnit torque "Driving torque into the component";
end Flange;
