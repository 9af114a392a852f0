#include "app/reports/csdp_verdict.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>

namespace bala {
namespace {

/// CSDP calls a point that misses its tolerances by less than this factor a partial success.
constexpr double kCsdpReducedAccuracy = 1000;

struct DataNorms {
  double largest = 0;
  double euclidean = 0;

  void add(double value, double copies = 1) {
    largest = std::max(largest, std::abs(value));
    euclidean = std::hypot(euclidean, std::sqrt(copies) * value);
  }
  /// Turns a DIMACS error into CSDP's measure of the same residual.
  [[nodiscard]] double rescale(double error) const { return error * (1 + largest) / (1 + euclidean); }
};

struct CsdpMeasures {
  double primal_infeasibility;  ///< |A(X) - a| / (1 + |a|)
  double dual_infeasibility;    ///< |A'(y) - C - Z| / (1 + |C|), in the Frobenius norm, for a PSD Z
  bool only_primal_counts;      ///< C = 0, so any feasible X is optimal.
  bool only_dual_counts;        ///< a = 0
};

CsdpMeasures csdp_measures(const Problem& problem, const std::array<double, 6>& dimacs) {
  DataNorms right_side;
  DataNorms objective;
  for (const double value : problem.cost) right_side.add(value);
  for (const double value : problem.offset) objective.add(value);
  for (const MatrixEntry& entry : problem.lmis) {
    if (entry.scalar == kConstant) objective.add(entry.value, entry.i == entry.j ? 1 : 2);
  }
  double order = 0;
  for (const int size : problem.sdpa_blocks) order += std::abs(size);
  // Only the lowest eigenvalue of the slack is known, so each is taken to be as low.
  return {right_side.rescale(std::max(dimacs[0], dimacs[1])),
          objective.rescale(std::sqrt(order) * std::max(dimacs[2], dimacs[3])), objective.largest == 0,
          right_side.largest == 0};
}

bool meets_csdp_criteria(const Problem& problem, const Errors& errors, const CsdpParameters& parameters,
                         double allowance) {
  const CsdpMeasures measures = csdp_measures(problem, errors.dimacs);
  const bool primal = measures.primal_infeasibility < allowance * parameters.axtol;
  const bool dual = measures.dual_infeasibility < allowance * parameters.atytol;
  if (measures.only_primal_counts) return primal;
  if (measures.only_dual_counts) return dual;
  const double gap = errors.dimacs[parameters.usexzgap ? 5 : 4];
  return primal && dual && std::max(gap, 0.0) < allowance * parameters.objtol;
}

std::string csdp_outcome_line(CsdpCode code) {
  if (code == CsdpCode::Solved) return "Success: SDP solved\n";
  if (code == CsdpCode::ReducedAccuracy) return "Partial Success: SDP solved with reduced accuracy\n";
  return fmt::format("Failure: return code is {} \n", static_cast<int>(code));
}

}  // namespace

CsdpCode csdp_verdict(const Problem& problem, const Result& result, const CsdpParameters& parameters) {
  if (result.status == Status::DualInfeasible) return CsdpCode::PrimalInfeasible;
  if (result.status == Status::PrimalInfeasible) return CsdpCode::DualInfeasible;
  if (result.status == Status::Interrupted) return CsdpCode::Signalled;
  const bool attainable = std::min({parameters.axtol, parameters.atytol, parameters.objtol}) > 0;
  if (result.status == Status::Optimal && attainable) return CsdpCode::Solved;
  if (meets_csdp_criteria(problem, result.errors, parameters, 1)) return CsdpCode::Solved;
  // No point meets a tolerance of 0. One that meets all the others is still of use.
  if (result.status == Status::Optimal) return CsdpCode::ReducedAccuracy;
  if (meets_csdp_criteria(problem, result.errors, parameters, kCsdpReducedAccuracy)) {
    return CsdpCode::ReducedAccuracy;
  }
  return result.status == Status::IterationLimit ? CsdpCode::IterationLimit : CsdpCode::NoProgress;
}

std::string csdp_closing_lines(CsdpCode code, const Problem& problem, const Result& result) {
  if (code == CsdpCode::PrimalInfeasible) {
    return fmt::format(
        "Declaring primal infeasibility.\nSuccess: SDP is primal infeasible\n"
        "Certificate of primal infeasibility: a'*y=-1.00000e+00, ||A'(y)-Z||={:.5e}\n",
        result.ray_error.value_or(0));
  }
  if (code == CsdpCode::DualInfeasible) {
    return fmt::format(
        "Declaring dual infeasibility.\nSuccess: SDP is dual infeasible\n"
        "Certificate of dual infeasibility: tr(CX)=1.00000e+00, ||A(X)||={:.5e}\n",
        result.ray_error.value_or(0));
  }
  const Errors& errors = result.errors;
  const CsdpMeasures measures = csdp_measures(problem, errors.dimacs);
  return csdp_outcome_line(code) +
         fmt::format(
             "Primal objective value: {:.7e} \nDual objective value: {:.7e} \n"
             "Relative primal infeasibility: {:.2e} \nRelative dual infeasibility: {:.2e} \n"
             "Real Relative Gap: {:.2e} \nXZ Relative Gap: {:.2e} \nDIMACS error measures: {:.2e}\n",
             errors.dual_objective, errors.primal_objective, measures.primal_infeasibility,
             measures.dual_infeasibility, errors.dimacs[4], errors.dimacs[5], fmt::join(errors.dimacs, " "));
}

}  // namespace bala
