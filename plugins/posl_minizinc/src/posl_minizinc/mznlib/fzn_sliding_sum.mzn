include "posl_natives.mzn";

predicate fzn_sliding_sum(int: low, int: up, int: window_size, array[int] of var int: xs) =
  posl_sliding_sum(low, up, window_size, xs);
