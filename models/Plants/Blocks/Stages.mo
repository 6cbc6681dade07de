within Plants.Blocks;
block Stages "Definite-time relays on one value"
  parameter Integer n = 1 "Number of stages";
  parameter Real setting[n] "Of each stage. 0 turns a stage off";
  parameter Types.Time T[n] "How long the value must stay beyond it";
  parameter Real way "1 acts above the setting, and -1 below it";
  input Real value "Measured value";
  input Real enabled "Below 0 while the relays are blocked";
  output Boolean acts = sum({if expired[k] then 1 else 0 for k in 1:n}) > 0 "Whether a stage has held for its time, and still does";
protected
  Boolean beyond[n] "Whether a stage's timer runs";
  Boolean expired[n] "Whether it has run out";
  discrete Types.Time since[n] "When it last began";
initial equation
  for k in 1:n loop
    assert(setting[k] >= 0 and T[k] >= 0, getInstanceName() + ": a setting and a time cannot be negative");
    pre(beyond[k]) = false;
    pre(since[k]) = time; // The when-clause does not act on a condition that holds from the start.
  end for;
equation
  for k in 1:n loop
    beyond[k] = (if setting[k] > 0 then min(way * (value - setting[k]), enabled) else -1) > 0;
    expired[k] = pre(beyond[k]) and time > pre(since[k]) + T[k];
    when beyond[k] then
      since[k] = time;
    end when;
  end for;
end Stages;
