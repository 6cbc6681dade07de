within Plants.Grid.Energy;
partial model Member "Gives clip(base + slope * sag, lower, upper). What does not answer frequency gives way last."
  parameter Types.Frequency f_rated "Nominal frequency";
  input Types.PerUnit sag "Fall in frequency";
  input Types.PerUnit taken "Share of a `lower` above 0 that the loads can take";
  input Types.PerUnit fed "Share of an `upper` below 0 that the other units can supply";
  input Boolean live "Whether a unit holds up the voltage";
  output Types.Power base "Power at nominal frequency";
  output Types.Power slope "Power for each unit of sag";
  output Types.Power lower "Least power";
  output Types.Power upper "Largest power";
  output Boolean forming "Whether it holds up the voltage";
protected
  Types.Power given = Blocks.clip(base + slope * sag, lower, upper) - (1 - taken) * max(lower, 0) - (1 - fed) * min(upper, 0)
    "Power delivered";
end Member;
