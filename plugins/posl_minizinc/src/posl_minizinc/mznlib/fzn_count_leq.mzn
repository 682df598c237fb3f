include "posl_natives.mzn";

predicate fzn_count_leq(array[int] of var int: xs, var int: value, var int: n) =
  n <= posl_occurrences(xs, value);
