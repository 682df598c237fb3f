include "posl_natives.mzn";

predicate fzn_bin_packing_load(array[int] of var int: load, array[int] of var int: bin,
    array[int] of int: weight) =
  posl_bin_packing_load(load, bin, weight, posl_first(index_set(load)));
