include "posl_natives.mzn";

predicate fzn_alldifferent_except_0(array[int] of var int: vs) =
  posl_all_different_except_0(vs);
