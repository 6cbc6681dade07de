within Plants.Storage;
model BatteryUnit "One container: battery, protection, converter and transformer"
  parameter Types.Power rated_power(min = 0) = 1e6 "Rated active power";
  parameter Types.Charge_Ah capacity(min = 0) = 820 "Capacity";
  parameter Types.Current discharge_current(min = 0) = 1600 "Largest discharge current";
  parameter Types.Current charge_current(min = 0) = 820 "Largest charge current";
  parameter Types.PerUnit soc_start(min = 0, max = 1) = 0.5 "State of charge at the start";
  parameter Types.Time T_power(min = 0) = 1 "Lag of the power control";
  input Types.Power power_setpoint "Active power to deliver";
  input Types.Power fast_power "To add at once, as far as protection allows";
  input Types.ReactivePower reactive_order "Reactive power to deliver";
  input Boolean tripped = false "Whether the plant's relay has tripped. The order then falls without its lag";
  Types.Power power_order "Set point after protection and lag";
  Types.Power support = Blocks.clip(fast_power,
    min(-min(protection.charge_limit, rated_power) - power_order, 0),
    max(min(protection.discharge_limit, rated_power) - power_order, 0)) "The fast power that is given";
  Electrical.Terminal terminal;
  ShepherdBattery battery(capacity = capacity, soc_start = soc_start);
  Protection protection(
    discharge_current = discharge_current,
    charge_current = charge_current,
    soc = battery.soc,
    voltage = battery.dc.v);
  Converter converter(rating = 1.1 * rated_power, power_order = power_order + support, reactive_order = reactive_order);
  Electrical.StepUpTransformer transformer(rating = 1.25 * rated_power);
protected
  Types.Power allowed = Blocks.clip(power_setpoint, -protection.charge_limit, protection.discharge_limit)
    "Set point after protection";
initial equation
  power_order = allowed;
equation
  T_power * der(power_order) = allowed - power_order;
  when tripped then
    reinit(power_order, 0);
  end when;
  connect(battery.dc, converter.dc);
  connect(converter.ac, transformer.plant);
  connect(transformer.grid, terminal);
end BatteryUnit;
