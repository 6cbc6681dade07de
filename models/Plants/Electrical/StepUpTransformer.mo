within Plants.Electrical;
model StepUpTransformer "A unit's own transformer, at nominal ratio and without iron losses"
  parameter Types.ApparentPower rating(min = 0) "Rated power";
  parameter Types.PerUnit resistance(min = 0) = 0.008 "Resistance on its own rating";
  parameter Types.PerUnit reactance(min = 0) = 0.06 "Leakage reactance on its own rating";
  extends Feeder(r = resistance * S_base / rating, x = reactance * S_base / rating, b = 0);
end StepUpTransformer;
