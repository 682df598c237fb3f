include "posl_natives.mzn";

predicate fzn_regular_set(array[int] of var int: xs, int: Q, set of int: S,
    array[int, int] of int: d,
    int: q0, set of int: F) =
  posl_regular_from(xs, Q, card(S), array1d(d), q0, F, min(S));

% The standard library's file of this name has this form too, and deprecates it elsewhere.
predicate fzn_regular(array[int] of var int: xs, int: Q, set of int: S, array[int, int] of int: d,
    int: q0, set of int: F) =
  fzn_regular_set(xs, Q, S, d, q0, F);
