#pragma once

#include <string>

#include "lib/model/problem.hpp"
#include "lib/model/solution.hpp"
#include "parsers/solutions/solution_file.hpp"

namespace bala {

/// The path of a file in tests/samples.
inline std::string sample_path(const std::string& name) {
  return BALA_SOURCE_DIR "/tests/samples/" + name;
}

/// A sample problem and its exact solution.
struct Sample {
  Problem problem;
  Solution solution;

  /// Reads the bytes of a file called "start".
  [[nodiscard]] LoadedSolution parse(const std::string& bytes) const;
  /// Why they are refused, or "accepted".
  [[nodiscard]] std::string refusal(const std::string& bytes) const;
  /// The largest difference of an entry of `other` from the solution's.
  [[nodiscard]] double distance(const Solution& other) const;
};

/// blocks.dat-s: a PSD block, a diagonal one, and one of order 1.
Sample blocks_sample();

/// mixed.cbf: a maximisation with cones and matrices on both sides.
Sample mixed_sample();

inline bool mentions(const std::string& text, const std::string& part) {
  return text.find(part) != std::string::npos;
}

}  // namespace bala
