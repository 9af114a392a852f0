#include <doctest/doctest.h>
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <bit>
#include <cmath>
#include <random>

#include "parsers/problem_file.hpp"
#include "parsers/problem_writers.hpp"
#include "parsers/sdpa_conversion.hpp"
#include "tests/support/problem_text.hpp"
#include "tests/support/scratch_folder.hpp"

namespace bala {
namespace {

Problem cbf_model(const std::string& sense, const std::string& sections) {
  return parse_text("VER\n4\nOBJSENSE\n" + sense + "\n" + sections).problem;
}

/// Minimise or maximise X_00 + 3 X_10 + 3 X_01 subject to X_11 = 2.
Problem standard_form_model(const std::string& sense, int order) {
  return cbf_model(sense, fmt::format("PSDVAR\n1\n{}\nCON\n1 1\nL= 1\nOBJFCOORD\n2\n0 0 0 1\n0 1 0 3\n"
                                      "FCOORD\n1\n0 0 1 1 1\nBCOORD\n1\n0 -2\n",
                                      order));
}

bool converts_to(const Problem& model, const std::string& sdpa, double sign) {
  const SdpaConversion conversion = to_sdpa(model);
  const Problem expected = parse_text(sdpa).problem;
  return same_problem(conversion.problem, expected) &&
         conversion.problem.sdpa_blocks == expected.sdpa_blocks && conversion.sign == sign;
}

TEST_CASE("any doubles survive both formats bit for bit") {
  std::mt19937_64 random(3);
  const auto any_double = [&random] {
    const auto value = std::bit_cast<double>(random());
    return std::isfinite(value) ? value : 1.0;
  };
  std::string text = fmt::format("2\n4\n-2 9 -3 1\n{:.17g} 5e-324\n", any_double());
  for (int matrix = 2; matrix >= 0; --matrix) {
    for (int i = 1; i <= 9; ++i) {
      for (int j = 1; j <= i; ++j) text += fmt::format("{} 2 {} {} {:.17g}\n", matrix, i, j, any_double());
    }
    text += fmt::format("{0} 1 2 2 {1:.17g}\n{0} 3 3 3 0.1\n{0} 4 1 1 1e22\n", matrix, any_double());
  }
  const Problem problem = parse_text(text).problem;
  const ScratchFolder folder;
  for (const char* name : {"a.dat-s", "a.sdpa", "a.dat-s.gz", "a.cbf", "a.cbf.gz"}) {
    write_problem(problem, folder.path(name),
                  {.comments = {"two\nlines", "INTEGER 1", std::string(600, 'x')}});
    CHECK(same_problem(read_problem(folder.path(name)), problem));
  }
  CHECK(read_problem(folder.path("a.dat-s")).sdpa_blocks == problem.sdpa_blocks);
  CHECK(folder.read("a.cbf").starts_with("# two\n# lines\n# INTEGER 1\n# " + std::string(250, 'x') + "\n"));
  CHECK(
      input_error_of([&] { require_problem_writable("a.txt"); }).starts_with("a.txt: the name must end in"));
}

TEST_CASE("CBF is written with every section") {
  const Problem problem = cbf_model("MAX",
                                    "PSDVAR\n1\n2\nVAR\n5 2\nQR 2\nSVECPSD 3\nPSDCON\n1\n3\nCON\n3 2\nL- "
                                    "1\nQ 2\nOBJFCOORD\n1\n0 1 0 1\nOBJACOORD\n1\n4 2\n"
                                    "OBJBCOORD\n3\nFCOORD\n1\n2 0 1 0 4\nACOORD\n1\n1 3 5\nBCOORD\n1\n2 "
                                    "6\nHCOORD\n1\n0 4 2 1 7\nDCOORD\n1\n0 2 0 8\n");
  const ScratchFolder folder;
  OutputFile file(folder.path("a.cbf"));
  write_cbf(problem, file);
  file.commit();
  CHECK(same_problem(read_problem(folder.path("a.cbf")), problem));
  CHECK(folder.read("a.cbf").starts_with("VER\n4\n"));
}

TEST_CASE("each cone becomes its LMI in SDPA") {
  const auto variables_in = [](const char* cone) {
    return cbf_model("MIN", fmt::format("VAR\n3 1\n{} 3\n", cone));
  };
  CHECK(converts_to(variables_in("F"), "3\n1\n-1\n0 0 0\n0 1 1 1 -1\n", 1));
  CHECK(converts_to(variables_in("L-"), "3\n1\n-3\n0 0 0\n1 1 1 1 -1\n2 1 2 2 -1\n3 1 3 3 -1\n", 1));
  CHECK(converts_to(variables_in("Q"),
                    "3\n1\n3\n0 0 0\n1 1 1 1 1\n1 1 2 2 1\n1 1 3 3 1\n2 1 1 2 1\n3 1 1 3 1\n", 1));
  CHECK(converts_to(variables_in("QR"), "3\n1\n2\n0 0 0\n1 1 1 1 1\n2 1 2 2 2\n3 1 1 2 1\n", 1));
  CHECK(converts_to(cbf_model("MIN", "VAR\n2 1\nQR 2\n"), "2\n1\n-2\n0 0\n1 1 1 1 1\n2 1 2 2 1\n", 1));
  CHECK(converts_to(cbf_model("MIN", "CON\n6 1\nSVECPSD 6\nBCOORD\n2\n2 1\n3 5\n"),
                    "0\n1\n3\n0 1 1 3 -0.70710678118654757\n0 1 2 2 -5\n", 1));
}

TEST_CASE("a maximum is negated and a constant is carried by a variable, and the file says so") {
  const Problem model = cbf_model("MAX", "VAR\n1 1\nL- 1\nOBJACOORD\n1\n0 2\nOBJBCOORD\n7\n");
  CHECK(converts_to(model, "2\n1\n-2\n-2 1\n1 1 1 1 -1\n2 1 2 2 1\n0 1 2 2 -7\n", -1));

  const ScratchFolder folder;
  std::vector<std::string> notes;
  write_problem(model, folder.path("a.dat-s"),
                {.note = [&](const std::string& note) { notes.push_back(note); }});
  REQUIRE(notes.size() == 3);
  CHECK(notes.back() == "the original optimum is minus the optimum of the SDPA file");
  CHECK(folder.read("a.dat-s").starts_with(fmt::format("\" {}\n2\n", fmt::join(notes, "\n\" "))));
}

TEST_CASE("a model in standard form keeps its optimum, unless only its dual is small") {
  CHECK(converts_to(
      standard_form_model("MIN", 2),
      "3\n2\n2 -2\n1 6 0\n1 1 1 1 1\n2 1 1 2 1\n3 1 2 2 1\n3 2 1 1 1\n3 2 2 2 -1\n0 2 1 1 2\n0 2 2 2 -2\n",
      1));
  CHECK(converts_to(standard_form_model("MAX", 2), "1\n1\n2\n-2\n0 1 1 1 1\n0 1 1 2 3\n1 1 2 2 -1\n", 1));
  CHECK(
      converts_to(standard_form_model("MIN", 90), "1\n1\n90\n-2\n0 1 1 1 -1\n0 1 1 2 -3\n1 1 2 2 -1\n", -1));
}

TEST_CASE("a conversion that would be huge is refused, and writes nothing") {
  const ScratchFolder folder;
  const Problem model = cbf_model("MIN", "PSDVAR\n1\n100000\nPSDCON\n1\n100000\n");
  CHECK(input_error_of([&] {
          write_problem(model, folder.path("a.dat-s"));
        }).starts_with("in SDPA's form the problem has 5000050000 variables"));
  CHECK(folder.count() == 0);
}

}  // namespace
}  // namespace bala
