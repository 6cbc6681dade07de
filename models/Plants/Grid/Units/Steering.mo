within Plants.Grid.Units;
block Steering "While a breaker waits to join two islands, this moves the named units of both to nearly one frequency"
  /* A small beat is left, so that the angles meet. All units of an island get the same shift, so their
     powers stay as they are. It fades once the breaker has closed. */
  parameter Integer n = 1 "Number of units";
  parameter Integer n_branches = 1 "Branches that can open";
  parameter Types.PerUnit beat "Difference in speed that it aims for";
  input Integer island[n] "Island of each unit's bus";
  input Boolean tripped[n_branches] "Whether a branch is told to be open";
  input Integer island_a[n_branches] "Island at one end, or 0";
  input Integer island_z[n_branches] "Island at the other end, or 0";
  input Types.PerUnit slip[n_branches] "Speed at one end less that at the other";
  output Types.PerUnit shift[n](each start = 0, each fixed = true, each nominal = 0.01) "Adds to each unit's reference of speed";
protected
  constant Types.Time T_steer = 10 "With which the speeds meet, and with which the shift fades";
  constant Types.PerUnit reach = 0.04 "Largest shift";
  Integer side[n, n_branches] = {if tripped[k] or island_a[k] == island_z[k] or island_a[k] * island_z[k] == 0 then 0
    elseif island_a[k] == island[j] then 1 elseif island_z[k] == island[j] then -1 else 0 for k in 1:n_branches, j in 1:n}
    "1 or -1 if a unit is in the island at an end of a waiting branch";
  Integer waiting[n] = {sum(abs(side[j, :])) for j in 1:n} "Number of those branches";
  Types.PerUnit error[n_branches] = {(if island_a[k] < island_z[k] then beat else -beat) - slip[k] for k in 1:n_branches};
equation
  for j in 1:n loop
    T_steer * der(shift[j]) = if waiting[j] == 0 then -shift[j]
      else Blocks.clip(side[j, :] * error / max(waiting[j], 1), -reach - shift[j], reach - shift[j]);
  end for;
end Steering;
