include "posl_natives.mzn";

predicate fzn_all_different_int(array[int] of var int: xs) =
  posl_all_different(xs);
