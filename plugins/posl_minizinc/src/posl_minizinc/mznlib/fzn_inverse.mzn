include "posl_natives.mzn";

predicate fzn_inverse(array[int] of var int: f, array[int] of var int: invf) =
  forall(i in index_set(f))(f[i] in index_set(invf)) /\
  forall(j in index_set(invf))(invf[j] in index_set(f)) /\
  if length(f) = length(invf) then
    posl_inverse(f, invf, posl_first(index_set(f)), posl_first(index_set(invf)))
  else false endif;
