within Plants.Electrical;
connector DCPort "The two poles of a DC circuit"
  Types.Voltage v(start = 700) "Voltage between the poles";
  flow Types.Current i "Current into the component's positive pole";
end DCPort;
