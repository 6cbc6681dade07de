within Plants.Wind;
function speedFor "The speed up to which an unpitched rotor runs when no more than a power is taken from it"
  input Real power;
  input Real lowest "The speed of the best power";
  input Real highest "The speed that pitch control holds";
  input Real wind;
  input Real tip_speed;
  input Real swept;
  output Real speed;
protected
  Real span;
algorithm
  speed := lowest;
  span := highest - lowest;
  for halving in 1:30 loop
    span := span / 2;
    speed := if (speed + span) * rotorTorque(speed + span, wind, 0, tip_speed, swept) > power then speed + span else speed;
  end for;
  speed := if highest * rotorTorque(highest, wind, 0, tip_speed, swept) > power then highest else speed;
end speedFor;
