include "posl_natives.mzn";

predicate fzn_circuit(array[int] of var int: xs) =
  forall(i in index_set(xs))(xs[i] in index_set(xs)) /\ posl_circuit(xs, posl_first(index_set(xs)));
