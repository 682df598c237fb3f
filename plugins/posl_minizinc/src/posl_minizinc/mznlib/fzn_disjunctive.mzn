include "posl_natives.mzn";

predicate fzn_disjunctive(array[int] of var int: start, array[int] of var int: duration) =
  forall(i in index_set(duration))(duration[i] >= 0) /\ posl_disjunctive(start, duration);
