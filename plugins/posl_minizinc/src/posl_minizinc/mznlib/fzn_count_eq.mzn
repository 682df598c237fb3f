include "posl_natives.mzn";

predicate fzn_count_eq(array[int] of var int: xs, var int: value, var int: n) =
  posl_count(xs, value, n);
