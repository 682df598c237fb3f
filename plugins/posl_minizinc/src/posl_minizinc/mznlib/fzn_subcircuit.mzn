include "posl_natives.mzn";

predicate fzn_subcircuit(array[int] of var int: x) =
  forall(i in index_set(x))(x[i] in index_set(x)) /\ posl_subcircuit(x, posl_first(index_set(x)));
