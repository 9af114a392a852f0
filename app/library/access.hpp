// What the public library's sources share. Like the command line, the library is a front end that joins
// parsers/ to lib/, which is why it lives in app/.
#pragma once

#include <fmt/core.h>

// Every internal header that the library uses comes before the public one, whose names would make theirs
// ambiguous.
#include "app/reports/progress_table.hpp"
#include "app/reports/summary.hpp"
#include "lib/driver/solve.hpp"
#include "lib/model/error.hpp"
#include "lib/model/factors.hpp"
#include "lib/platform/huge_pages.hpp"
#include "lib/platform/threads.hpp"
#include "lib/verify/verify.hpp"
#include "parsers/problem_file.hpp"
#include "parsers/problem_limits.hpp"
#include "parsers/solutions/solution_file.hpp"
#include "parsers/solutions/state_file.hpp"
#include "parsers/vector_form.hpp"

// The public header.
#include "bala/bala.hpp"

namespace bala::v1 {

template <class Work>
auto with_public_errors(const Work& work) {
  try {
    return work();
  } catch (const InputError& error) {
    throw Error(error.what());
  }
}

inline int checked_index(int index, long count, std::string_view what) {
  if (index < 0 || index >= count)
    throw Error(fmt::format("there is no {} {}; there are {}", what, index, count));
  return index;
}

/// Throws Error, naming `what`, unless the factor has the shape that it states, and is finite.
SymmetricMatrix internal_factor(Matrix matrix, std::string_view what);

/// The way from the public types to the internal ones. In this namespace a plain Problem is the public type,
/// and bala::Problem the internal one.
struct Access {
  /// The problem with no position listed twice, and with small factors multiplied out. Other threads may be
  /// reading it, so any tidying is done on a copy, in `spare`.
  static const bala::Problem& model(const Problem& problem, bala::Problem& spare);

  template <class Work>
  static auto with_model(const Problem& problem, const Work& work) {
    bala::Problem spare;
    return with_public_errors([&] { return work(model(problem, spare)); });
  }

  static const bala::Start& state(const Solution& solution);
  static Solution run(const bala::Problem& model, const Settings& settings, const bala::Start* start);
};

}  // namespace bala::v1
