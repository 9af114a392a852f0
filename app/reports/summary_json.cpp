#include <nlohmann/json.hpp>

#include "app/reports/cone_names.hpp"
#include "app/reports/printable.hpp"
#include "app/reports/summary.hpp"
#include "parsers/decimal.hpp"
#include "parsers/solutions/solution_file.hpp"

namespace bala {
namespace {

using SummaryObject = nlohmann::ordered_json;

/// File names and quoted fields need not be valid UTF-8, and JSON must. Where a character could upset a
/// terminal, all beyond ASCII are escaped.
std::string json_line(const SummaryObject& object) {
  const auto dump = [&object](bool ascii) {
    return object.dump(-1, ' ', ascii, SummaryObject::error_handler_t::replace);
  };
  const std::string line = dump(false);
  return (printable(line) == line ? line : dump(true)) + '\n';
}

SummaryObject number_or_null(const std::optional<double>& value) {
  return value ? SummaryObject(*value) : SummaryObject();
}

SummaryObject text_or_null(const std::string& text) {
  return text.empty() ? SummaryObject() : SummaryObject(text);
}

/// Every key is always present, so that scripts need not test for one.
void add_errors(SummaryObject& object, const std::optional<Errors>& errors) {
  for (const char* key :
       {"primal_objective", "dual_objective", "dimacs", "worst_error", "dual_check", "componentwise_error"}) {
    object[key] = nullptr;
  }
  if (!errors) return;
  object["primal_objective"] = errors->primal_objective;
  object["dual_objective"] = errors->dual_objective;
  object["dimacs"] = errors->dimacs;
  object["worst_error"] = errors->worst();
  object["dual_check"] = to_string(errors->dual_check);
  object["componentwise_error"] = errors->componentwise;
}

/// The library writes only doubles, so longer objectives take their place in the finished line.
std::string with_long_objectives(std::string line, const std::optional<Errors>& errors, double tolerance) {
  const std::optional<int> digits = errors ? long_objective_digits(*errors, tolerance) : std::nullopt;
  if (!digits) return line;
  for (const auto& [key, value] :
       {std::pair(std::string_view("\"primal_objective\":"), errors->full_primal_objective()),
        {"\"dual_objective\":", errors->full_dual_objective()}}) {
    const std::size_t at = line.find(key) + key.size();
    line.replace(at, line.find(',', at) - at, decimal_text(value, *digits + 2));
  }
  return line;
}

void add_trace_bound(SummaryObject& object, const TraceBound& bound) {
  object["trace_bound"] = bound.value;
  object["trace_bound_origin"] = to_string(bound.origin);
}

SummaryObject space_object(const Space& space) {
  SummaryObject object;
  object["scalars"] = space.scalars();
  SummaryObject cones = SummaryObject::array();
  for (const Cone& cone : space.cones) {
    SummaryObject& item = cones.emplace_back();
    item["kind"] = cone_names(cone.kind).key;
    item["size"] = cone.size;
    if (!cone.weights.empty()) item["weights"] = cone.weights;
  }
  object["cones"] = std::move(cones);
  object["matrix_orders"] = space.matrix_orders;
  return object;
}

}  // namespace

std::string to_json(const SolveSummary& summary) {
  const Result& result = summary.result;
  SummaryObject object;
  object["status"] = to_string(result.status);
  object["message"] = text_or_null(result.message);
  if (!summary.output_failure.empty()) {
    object["status"] = "error";
    object["message"] = summary.output_failure;
    object["solve_status"] = to_string(result.status);
  }
  const bool has_errors = summary.has_point && !is_ray(result.status);
  const std::optional<Errors> errors = has_errors ? std::optional(result.errors) : std::nullopt;
  add_errors(object, errors);
  object["ray_error"] = number_or_null(result.ray_error);
  object["tolerance"] = summary.tolerance;
  object["iterations"] = result.iterations;
  object["descent_steps"] = result.descent_steps;
  object["seconds"] = result.seconds;
  object["route"] = result.route;
  object["ranks"] = result.ranks;
  add_trace_bound(object, result.trace_bound);
  object["certified_bound"] = number_or_null(result.certified_bound);
  object["start"] = text_or_null(summary.start_origin);
  object["start_dimacs"] = result.start_errors ? SummaryObject(result.start_errors->dimacs) : SummaryObject();
  object["warnings"] = result.warnings;
  object["algorithm"] = summary.has_point ? SummaryObject(to_string(result.algorithm)) : SummaryObject();
  object["in_doubt"] = result.in_doubt;
  object["bound_side"] =
      result.certified_bound ? SummaryObject(to_string(result.bound_side)) : SummaryObject();
  return with_long_objectives(json_line(object), errors, summary.tolerance);
}

std::string to_json(const CheckSummary& summary) {
  SummaryObject object;
  object["status"] = to_string(summary.status);
  object["accepted"] = summary.accepted();
  add_errors(object, summary.errors);
  object["ray_error"] = number_or_null(summary.ray_error);
  object["tolerance"] = summary.tolerance;
  object["read_as"] = summary.origin;
  object["equilibrated_dimacs"] = nullptr;
  if (summary.errors && summary.errors->equilibrated) {
    object["equilibrated_dimacs"] = *summary.errors->equilibrated;
  }
  return with_long_objectives(json_line(object), summary.errors, summary.tolerance);
}

std::string to_json(const InfoSummary& summary) {
  const Problem& problem = summary.problem;
  const Plan& plan = summary.plan;
  SummaryObject object;
  object["problem"] = summary.name;
  object["format"] = problem.is_sdpa() ? "sdpa" : summary.format == "MAT" ? "mat" : "cbf";
  object["sense"] = problem.sense == Sense::Minimize ? "minimize" : "maximize";
  object["constant"] = problem.constant;
  object["variables"] = space_object(problem.variables);
  object["constraints"] = space_object(problem.constraints);
  object["sdpa_blocks"] = problem.is_sdpa() ? SummaryObject(problem.sdpa_blocks) : SummaryObject();
  object["nonzeros"] = count_nonzeros(problem);
  object["density"] = pattern_density(problem);
  add_trace_bound(object, plan.trace_bound);
  object["route"] = plan.route;
  object["route_notes"] = plan.route_notes;
  object["route_costs"] = plan.route_costs;
  object["threads"] = plan.threads;
  object["presolve"] = plan.presolve;
  SummaryObject& form = object["solved_as"];
  form["layout"] = plan.layout == Layout::Primal ? "primal" : "dual";
  form["equations"] = plan.rows;
  form["linear"] = plan.linear;
  form["second_order"] = nlohmann::ordered_json::array();
  for (const Cone& cone : plan.cones) form[cone_names(cone.kind).key].push_back(cone.size);
  form["matrix_orders"] = plan.matrix_orders;
  form["nonzeros"] = plan.nonzeros;
  return json_line(object);
}

std::string error_json(const std::string& message) {
  SummaryObject object;
  object["status"] = "error";
  object["message"] = message;
  return json_line(object);
}

}  // namespace bala
