include "posl_natives.mzn";

predicate fzn_nvalue(var int: n, array[int] of var int: xs) =
  posl_nvalue(xs, n);
