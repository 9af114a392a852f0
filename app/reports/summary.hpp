#pragma once

#include <optional>
#include <string>

#include "lib/model/problem.hpp"
#include "lib/model/result.hpp"

namespace bala {

/// What `solve` and `refine` report.
struct SolveSummary {
  const Result& result;
  double tolerance = 0;
  std::string start_origin = {};    ///< What the warm start was read as, if there was one.
  std::string output_failure = {};  ///< Why outputs were lost, if any were.
  bool has_point = true;            ///< False if the solve ended before its problem was read.
};

/// What `check` reports. The status is Inaccurate when the file is accepted neither as optimal nor as a ray.
struct CheckSummary {
  Status status = Status::Inaccurate;
  double tolerance = 0;
  std::string origin;
  std::optional<Errors> errors;
  std::optional<double> ray_error;

  [[nodiscard]] bool accepted() const { return status != Status::Inaccurate; }
};

/// What `info` reports.
struct InfoSummary {
  std::string name;
  const Problem& problem;
  const Plan& plan;
  std::string_view format = {};  ///< The file's, in capitals.
};

/// The digits of an objective that hold, if they are more than a double has.
std::optional<int> long_objective_digits(const Errors& errors, double tolerance);

std::string to_text(const SolveSummary& summary);
std::string to_text(const CheckSummary& summary);
std::string to_text(const InfoSummary& summary);

/// The lines that precede a solve's progress table.
std::string problem_lines(const std::string& name, const Problem& problem);
std::string plan_lines(const Plan& plan);

/// Each is one object on one line. Numbers that are not finite become null.
std::string to_json(const SolveSummary& summary);
std::string to_json(const CheckSummary& summary);
std::string to_json(const InfoSummary& summary);
std::string error_json(const std::string& message);

/// The listed coefficients of the objective's matrices, the rows and the LMIs.
long count_nonzeros(const Problem& problem);

/// The share of the matrices' positions at which some coefficient matrix has an entry; 0 without matrices.
double pattern_density(const Problem& problem);

}  // namespace bala
