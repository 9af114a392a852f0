#include <doctest/doctest.h>

#include <system_error>

#include "app/reports/residual_log.hpp"
#include "app/reports/summary.hpp"
#include "parsers/csdp_parameters.hpp"
#include "tests/support/problem_text.hpp"
#include "tests/support/samples.hpp"
#include "tests/support/scratch_folder.hpp"

namespace bala {
namespace {

TEST_CASE("the log's rows are on disk as they come, with unmeasured cells empty") {
  const ScratchFolder folder;
  ResidualLog log(folder.path("log.csv"));
  log.append({.iteration = 3,
              .seconds = 0.5,
              .route = "low-rank",
              .algorithm = Algorithm::Bala,
              .descent = false,
              .primal_objective = 1.5,
              .dual_objective = -2,
              .primal_residual = 1e-7,
              .dual_residual = 0.25,
              .gap = 0.125,
              .rho = 10,
              .trace_bound = 6,
              .rank = 2,
              .inner_steps = 17,
              .center_value = 0.1});
  CHECK(folder.read("log.csv") ==
        "iteration,seconds,step,route,primal_objective,dual_objective,primal_residual,dual_residual,gap,rho,"
        "trace_bound,rank,inner_steps,center_value,candidate_value,model_value,step_length,infeasibility,"
        "average_residual,average_gap,bundle_size,algorithm,mu,step_size\n"
        "3,0.500000,null,low-rank,1.5,-2,1e-07,0.25,0.125,10,6,2,17,0.1,,,,,,,,bala,,\n");
}

TEST_CASE("a log that cannot be written fails at the end, not during the solve") {
  ResidualLog log("/dev/full");
  log.append({});
  CHECK_THROWS_AS(log.finish(), std::system_error);
}

TEST_CASE("the JSON summary is valid whatever the numbers and names") {
  Result result;
  result.errors = {1.5, Progress::kNone, {1e-9, 0, 0, 0, Progress::kNone, 0}};
  const std::string json = to_json(SolveSummary{result, 1e-6});
  CHECK(mentions(json,
                 R"("primal_objective":1.5,"dual_objective":null,"dimacs":[1e-09,0.0,0.0,0.0,null,0.0])"));
  CHECK(mentions(json, R"("certified_bound":null)"));
  CHECK(error_json("a\"\n\xFF") == "{\"status\":\"error\",\"message\":\"a\\\"\\n\xEF\xBF\xBD\"}\n");
}

TEST_CASE("warnings are a line each as text, and always a list in JSON") {
  Result result;
  CHECK(mentions(to_json(SolveSummary{result, 1e-6}), R"("warnings":[])"));
  CHECK_FALSE(mentions(to_text(SolveSummary{result, 1e-6}), "warning"));
  result.warnings = {"One.", "Two."};
  CHECK(mentions(to_json(SolveSummary{result, 1e-6}), R"("warnings":["One.","Two."])"));
  CHECK(mentions(to_text(SolveSummary{result, 1e-6}), "warning           One.\nwarning           Two.\n"));
}

TEST_CASE("a check shows the errors on equilibrated data where they were measured") {
  Errors errors;
  const auto summary = [&errors] { return CheckSummary{Status::Inaccurate, 1e-6, "", errors, {}}; };
  CHECK(mentions(to_json(summary()), R"("equilibrated_dimacs":null)"));
  errors.equilibrated = {0.5, 0, 0, 0, 0, 0};
  CHECK(mentions(to_json(summary()), R"("equilibrated_dimacs":[0.5,0.0,)"));
  CHECK(mentions(to_text(summary()), "\nequilibrated      5.0e-01  0.0e+00"));
}

TEST_CASE("info shows what the route has chosen") {
  Plan plan;
  plan.route_notes = {"sparse system", "12 cliques"};
  const Problem problem;
  CHECK(mentions(to_text(InfoSummary{"p", problem, plan}), "route notes       sparse system; 12 cliques\n"));
  CHECK(
      mentions(to_json(InfoSummary{"p", problem, plan}), R"("route_notes":["sparse system","12 cliques"])"));
}

TEST_CASE("the summary of a ray shows no objective") {
  Result result;
  result.status = Status::DualInfeasible;
  result.ray_error = 2e-12;
  CHECK(mentions(to_json(SolveSummary{result, 1e-6}), R"("primal_objective":null)"));
  const std::string text = to_text(SolveSummary{result, 1e-6});
  CHECK(text.starts_with("status            dual_infeasible\nray error         2.0e-12\n"));
  CHECK_FALSE(mentions(text, "objective"));
}

TEST_CASE("sparsity counts a position once, and both of its mirror images") {
  const Problem problem = parse_text("2\n1\n4\n1 1\n0 1 1 2 1\n1 1 1 2 1\n1 1 3 3 1\n2 1 3 3 1\n").problem;
  CHECK(count_nonzeros(problem) == 4);
  CHECK(pattern_density(problem) == 3.0 / 16);
}

TEST_CASE("param.csdp is read as its writers lay it out") {
  const CsdpParameters parameters = parse_csdp_parameters(
      {"param.csdp",
       "axtol=1.0e-7\natytol= 1e-6\n\nobjtol = 1e-5\nmaxiter=1.0e2\nfastmode=x\nprintlevel=0\n"});
  CHECK(parameters.axtol == 1e-7);
  CHECK(parameters.atytol == 1e-6);
  CHECK(parameters.objtol == 1e-5);
  CHECK(parameters.maxiter.value_or(0) == 100);
  CHECK(parameters.printlevel == 0);
  CHECK(input_error_of([] {
          parse_csdp_parameters({"param.csdp", "\naxtol=small\n"});
        }) == "param.csdp:2: expected a number, found 'small'");
}

TEST_CASE("param.csdp is read as loosely as CSDP reads it") {
  const CsdpParameters parameters =
      parse_csdp_parameters({"param.csdp", "AXTOL=0\nObjTol=1e-7;\nmaxiter=2.5\nusexzgap=0, as advised\n"});
  CHECK(parameters.axtol == 0);
  CHECK(parameters.objtol == 1e-7);
  CHECK(parameters.maxiter.value_or(0) == 2);
  CHECK_FALSE(parameters.usexzgap);
}

}  // namespace
}  // namespace bala
