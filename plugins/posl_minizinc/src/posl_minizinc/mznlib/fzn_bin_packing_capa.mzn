include "posl_natives.mzn";

predicate fzn_bin_packing_capa(array[int] of int: c, array[int] of var int: bin, array[int] of int: w) =
  posl_bin_packing_capa(c, bin, w, posl_first(index_set(c)));
