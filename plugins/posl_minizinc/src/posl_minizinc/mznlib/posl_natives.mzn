% The constraints that POSL takes whole. FlatZinc's arrays start at 1, so `first` gives the index
% that a model's own array starts at. The fzn_ files keep the parameter names of MiniZinc 2.10.
predicate posl_all_different(array[int] of var int: x);
predicate posl_all_different_except(array[int] of var int: x, int: value);
predicate posl_all_different_except_0(array[int] of var int: x);
predicate posl_bin_packing_capa(array[int] of int: capacity, array[int] of var int: bin,
                                array[int] of int: size, int: first);
predicate posl_bin_packing_load(array[int] of var int: load, array[int] of var int: bin,
                                array[int] of int: size, int: first);
predicate posl_circuit(array[int] of var int: successor, int: first);
predicate posl_count(array[int] of var int: x, var int: value, var int: times);
predicate posl_cumulative(array[int] of var int: start, array[int] of var int: duration,
                          array[int] of var int: demand, var int: capacity);
predicate posl_disjunctive(array[int] of var int: start, array[int] of var int: duration);
predicate posl_global_cardinality(array[int] of var int: x, array[int] of int: value,
                                  array[int] of var int: times);
predicate posl_global_cardinality_low_up(array[int] of var int: x, array[int] of int: value,
                                         array[int] of int: least, array[int] of int: most);
predicate posl_inverse(array[int] of var int: f, array[int] of var int: g, int: first, int: g_first);
predicate posl_nvalue(array[int] of var int: x, var int: n);
predicate posl_regular(array[int] of var int: x, int: states, int: symbols, array[int] of int: after,
                       int: start, set of int: accepting);
predicate posl_regular_from(array[int] of var int: x, int: states, int: symbols,
                            array[int] of int: after, int: start, set of int: accepting, int: first);
predicate posl_sliding_sum(int: least, int: most, int: span, array[int] of var int: x);
predicate posl_subcircuit(array[int] of var int: successor, int: first);
predicate posl_table(array[int] of var int: x, array[int] of int: rows);

predicate posl_all_different_reif(array[int] of var int: x, var bool: holds);
predicate posl_table_reif(array[int] of var int: x, array[int] of int: rows, var bool: holds);

function int: posl_first(set of int: indices) = if card(indices) = 0 then 1 else min(indices) endif;

function var int: posl_occurrences(array[int] of var int: x, var int: value) :: promise_total =
  let {
    var 0..length(x): times :: is_defined_var;
    constraint posl_count(x, value, times) :: defines_var(times);
  } in times;
