include "posl_natives.mzn";

predicate fzn_circuit(array[int] of var int: x) =
  forall(i in index_set(x))(x[i] in index_set(x)) /\ posl_circuit(x, posl_first(index_set(x)));
