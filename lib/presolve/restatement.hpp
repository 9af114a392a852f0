#pragma once

#include "lib/model/standard_form.hpp"

namespace bala {

/// The dual, as a problem to minimise with the opposite objective and no constant. Its variables are the
/// multipliers, negated if `problem` maximises.
Problem dual_problem(const Problem& problem);

/// Maximise b'y with C - A*y in K.
Problem dual_problem(const StandardForm& form);

}  // namespace bala
