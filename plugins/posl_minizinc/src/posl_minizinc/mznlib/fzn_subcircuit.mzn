include "posl_natives.mzn";

predicate fzn_subcircuit(array[int] of var int: xs) =
  forall(i in index_set(xs))(xs[i] in index_set(xs)) /\
  posl_subcircuit(xs, posl_first(index_set(xs)));
