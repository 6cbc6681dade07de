within Plants.Grid.Units;
block Sequence "Starts and stops a genset, and counts its starts"
  parameter Boolean running "Whether it is on line at the start";
  parameter Types.Time start_time "From the order to start until its breaker may close";
  input Boolean run "Whether it is told to run";
  input Boolean tripped "Whether a trip or its protection keeps it off";
  input Boolean closed "Whether its breaker is closed";
  input Boolean unloaded "Whether it has handed over its load";
  output Boolean wanted = if initial() then running else not tripped and (if run then warm else pre(on) and not pre(done))
    "Whether its breaker is to be closed";
  output Boolean turning = if initial() then running else not tripped and (run or pre(on)) "Whether the engine burns fuel";
  output Boolean unloading = on and not run "Whether it hands over its load";
  output Integer state = if tripped then 5 elseif unloading then 4 elseif on then 3 elseif warm then 2 elseif turning then 1 else 0;
  output Integer starts "Starts so far";
protected
  Boolean on = closed "Whether its breaker is closed";
  Boolean done = unloading and unloaded "Whether its breaker may open";
  Boolean warm = turning and pre(turning) and time >= pre(started) + start_time "Whether start_time has passed";
  discrete Types.Time started "When the engine last started";
initial equation
  pre(on) = running;
  pre(done) = false;
  pre(turning) = running;
  pre(started) = time - start_time - 1;
  pre(starts) = 0;
equation
  when turning then
    started = time;
    starts = pre(starts) + 1;
  end when;
end Sequence;
