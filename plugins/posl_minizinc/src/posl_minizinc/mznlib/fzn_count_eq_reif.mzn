include "posl_natives.mzn";

predicate fzn_count_eq_reif(array[int] of var int: xs, var int: value, var int: n, var bool: b) =
  b <-> n = posl_occurrences(xs, value);
