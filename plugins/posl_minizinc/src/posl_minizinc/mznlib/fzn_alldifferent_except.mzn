include "posl_natives.mzn";

predicate fzn_alldifferent_except(array[int] of var int: xs, set of int: except) =
  if card(except) = 0 then posl_all_different(xs)
  elseif except = {0} then posl_all_different_except_0(xs)
  elseif card(except) = 1 then posl_all_different_except(xs, min(except))
  elseif length(xs) > 0 /\ forall(x in xs)(has_bounds(x)) then
    let { array[int] of int: once = [v | v in dom_array(xs) diff except] }
    in posl_global_cardinality_low_up(xs, once, [0 | v in once], [1 | v in once])
  else
    posl_all_different_except([if x in except then min(except) else x endif | x in xs], min(except))
  endif;
