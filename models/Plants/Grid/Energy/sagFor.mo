within Plants.Grid.Energy;
function sagFor "The fall in frequency at which units give a power together. It is the one nearest to 0."
  /* Their sum is straight between the points at which a unit meets a limit. */
  input Real power "It must be within the sums of their limits";
  input Real base[:];
  input Real slope[:];
  input Real lower[:];
  input Real upper[:];
  output Real sag;
protected
  Real way "1 if they give too little at nominal frequency, and else -1";
  Real near "Farthest point at which they are still short";
  Real near_lack;
  Real far "Nearest point at which they are not";
  Real far_lack;
  Real point;
  Real lack;
  Real margin = 1e-12 * (sum(abs(lower)) + sum(abs(upper))) "For rounding";
algorithm
  lack := power - sum({min(max(base[j], lower[j]), upper[j]) for j in 1:size(base, 1)});
  way := if lack > 0 then 1 else -1;
  near := 0;
  near_lack := way * lack;
  far := 1e9;
  far_lack := 0;
  for k in 1:size(base, 1) loop
    for side in 1:2 loop
      point := max(way * ((if side == 1 then lower[k] else upper[k]) - base[k]) / max(slope[k], 1e-3), 0);
      lack := way * (power - sum({min(max(base[j] + slope[j] * way * point, lower[j]), upper[j]) for j in 1:size(base, 1)}));
      near_lack := if lack > margin and point > near then lack else near_lack;
      near := if lack > margin and point > near then point else near;
      far_lack := if lack <= margin and point < far then lack else far_lack;
      far := if lack <= margin and point < far then point else far;
    end for;
  end for;
  sag := if near_lack > margin then way * (near + (far - near) * near_lack / max(near_lack - far_lack, 1e-30)) else 0;
end sagFor;
