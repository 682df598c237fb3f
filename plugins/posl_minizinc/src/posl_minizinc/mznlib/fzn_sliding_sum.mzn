include "posl_natives.mzn";

predicate fzn_sliding_sum(int: low, int: up, int: seq, array[int] of var int: vs) =
  posl_sliding_sum(low, up, seq, vs);
