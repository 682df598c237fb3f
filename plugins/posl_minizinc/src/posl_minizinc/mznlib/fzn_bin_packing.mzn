include "posl_natives.mzn";

predicate fzn_bin_packing(int: capacity, array[int] of var int: bin, array[int] of int: weight) =
  if length(bin) = 0 then true else
    let { set of int: bins = lb_array(bin)..ub_array(bin) }
    in posl_bin_packing_capa([capacity | b in bins], bin, weight, min(bins))
  endif;
