#include <doctest/doctest.h>

#include "tests/support/process.hpp"
#include "tests/support/samples.hpp"

namespace bala {
namespace {

/// Runs the program through a link named csdp, in a folder of its own.
struct CsdpLink {
  CsdpLink() { std::filesystem::create_symlink(BALA_BINARY, folder.path("csdp")); }

  [[nodiscard]] Finished run(const std::vector<std::string>& arguments) const {
    return run_bala(arguments, {.program = folder.path("csdp"), .folder = folder.path("")});
  }

  ScratchFolder folder;
};

TEST_CASE("as csdp, a solve ends with CSDP's lines and solution file") {
  const CsdpLink csdp;
  const std::string problem = sample_path("blocks.dat-s");
  const Finished run = csdp.run({problem, "sdp.out"});
  CHECK(run.exit_code == 0);
  for (const char* line :
       {"\nSuccess: SDP solved\nPrimal objective value: 1.57", " \nDual objective value: 1.57",
        "\nRelative primal infeasibility: ", "\nRelative dual infeasibility: ", "\nReal Relative Gap: ",
        "\nXZ Relative Gap: ", "\nDIMACS error measures: "}) {
    CHECK_MESSAGE(mentions(run.out, line), line);
  }
  CHECK(run_bala({"check", problem, csdp.folder.path("sdp.out"), "--tol", "1e-8"}).exit_code == 0);
  CHECK(csdp.run({problem, "sdp.out", "sdp.out"}).exit_code == 0);
  CHECK(run_bala({"csdp", problem}).exit_code == 0);
}

TEST_CASE("as csdp, primal and dual are named as CSDP names them") {
  const CsdpLink csdp;
  const Finished lmi = csdp.run({source_file("tests/cases/infeasible.dat-s")});
  CHECK(lmi.exit_code == 2);
  CHECK(mentions(lmi.out, "Success: SDP is dual infeasible\n"));
  const Finished unbounded = csdp.run({source_file("tests/cases/dependent_inconsistent.dat-s")});
  CHECK(unbounded.exit_code == 1);
  CHECK(mentions(unbounded.out, "Success: SDP is primal infeasible\n"));
}

TEST_CASE("as csdp, each failure has CSDP's exit code") {
  const CsdpLink csdp;
  const std::string problem = sample_path("blocks.dat-s");
  CHECK(csdp.run({}).exit_code == 200);
  CHECK(csdp.run({"a", "b", "c", "d"}).exit_code == 200);
  CHECK(run_bala({"csdp"}).exit_code == 200);
  CHECK(csdp.run({"missing"}).exit_code == 201);
  CHECK(csdp.run({source_file("tests/cases/cut_short.dat-s")}).exit_code == 201);
  CHECK(csdp.run({sample_path("mixed.cbf")}).exit_code == 201);
  CHECK(csdp.run({problem, "out", "missing"}).exit_code == 202);
  CHECK(csdp.run({problem, "none/out"}).exit_code == 204);
  CHECK(csdp.folder.count() == 1);
}

/// The largest of the three measures that CSDP holds to 1e-8.
double worst_criterion(const std::string& output) {
  double worst = 0;
  for (const std::string label : {"primal infeasibility: ", "dual infeasibility: ", "XZ Relative Gap: "})
    worst = std::max(worst, std::stod(output.substr(output.rfind(label) + label.size())));
  return worst;
}

TEST_CASE("as csdp, a sum of squares with no interior keeps the point that CSDP would accept") {
  const Finished run = CsdpLink().run({sample_path("sos-r31.dat-s")});
  CHECK(run.exit_code == 0);
  CHECK(worst_criterion(run.out) <= 1e-8);
}

TEST_CASE("as csdp, a sum of squares that CSDP nearly solves ends no worse, with the code that it earns") {
  constexpr double kWorstOfCsdp = 9.83e-7;  // CSDP 6.2.0 ends there, with code 3.
  const Finished run = CsdpLink().run({sample_path("sos-r47.dat-s")});
  CHECK(worst_criterion(run.out) <= kWorstOfCsdp);
  CHECK(run.exit_code == (worst_criterion(run.out) <= 1e-8 ? 0 : 3));
}

TEST_CASE("as csdp, param.csdp is obeyed") {
  const CsdpLink csdp;
  const std::string problem = sample_path("blocks.dat-s");
  csdp.folder.write("param.csdp", "maxiter=0\n");
  const Finished limited = csdp.run({problem, "out"});
  CHECK(limited.exit_code == 4);
  CHECK(mentions(limited.out, "Failure: return code is 4 \n"));
  CHECK(blocks_sample().refusal(csdp.folder.read("out")) == "accepted");

  csdp.folder.write("param.csdp", "printlevel=0\naxtol=1e-10\n");
  const Finished silent = csdp.run({problem, "out"});
  CHECK(silent.exit_code == 0);
  CHECK(silent.out.empty());
  CHECK(run_bala({"check", problem, csdp.folder.path("out"), "--tol", "1e-10"}).exit_code == 0);
}

}  // namespace
}  // namespace bala
