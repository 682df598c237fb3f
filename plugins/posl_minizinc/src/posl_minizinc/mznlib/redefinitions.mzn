include "nosets.mzn";

% Local search gains from every extra solution, and nothing from an implied constraint.
mzn_ignore_symmetry_breaking_constraints = true;
mzn_ignore_redundant_constraints = true;
