include "posl_natives.mzn";

predicate fzn_count_eq(array[int] of var int: x, var int: y, var int: c) =
  posl_count(x, y, c);
