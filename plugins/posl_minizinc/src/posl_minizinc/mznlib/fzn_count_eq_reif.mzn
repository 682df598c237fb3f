include "posl_natives.mzn";

predicate fzn_count_eq_reif(array[int] of var int: x, var int: y, var int: c, var bool: b) =
  b <-> c = posl_occurrences(x, y);
