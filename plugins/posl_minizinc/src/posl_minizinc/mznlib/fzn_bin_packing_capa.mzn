include "posl_natives.mzn";

predicate fzn_bin_packing_capa(array[int] of int: capacity, array[int] of var int: bin,
    array[int] of int: weight) =
  posl_bin_packing_capa(capacity, bin, weight, posl_first(index_set(capacity)));
