include "posl_natives.mzn";

predicate fzn_bin_packing_load(array[int] of var int: load, array[int] of var int: bin, array[int] of int: w) =
  posl_bin_packing_load(load, bin, w, posl_first(index_set(load)));
