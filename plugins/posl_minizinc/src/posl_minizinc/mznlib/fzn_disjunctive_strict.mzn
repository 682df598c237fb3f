include "posl_natives.mzn";

% Unlike in disjunctive, a task of no duration may not lie inside another.
predicate fzn_disjunctive_strict(array[int] of var int: start, array[int] of var int: duration) =
  forall(d in duration)(d >= 0) /\ posl_disjunctive(start, duration) /\
  forall(i, j in index_set(start) where i != j /\ lb(duration[i]) <= 0)(
    duration[i] > 0 \/ start[i] <= start[j] \/ start[i] >= start[j] + duration[j]
  );
