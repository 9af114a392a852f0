#pragma once

#include <functional>
#include <vector>

#include "lib/methods/monitor.hpp"
#include "lib/model/settings.hpp"
#include "lib/model/standard_form.hpp"

namespace bala {

/// What the driver can ask of an interior-point method that has stalled.
enum class Remedy {
  None,
  ColdStart,        ///< Ignore the start.
  HigherPrecision,  ///< Go on in double-double from the last sound point.
  DistantStart,     ///< Start afresh in double-double, from further out.
};

/// What every method is given.
struct Context {
  const StandardForm& form;
  const Settings& settings;
  Monitor& monitor;
  const Iterate& start;  ///< Either member, or both, may be empty.
  Resume resume{};       ///< What came with the start.
  Remedy remedy = Remedy::None;
  bool yields_at_low_rank = false;  ///< Whether a method on a factor is waiting for such a point.
  /// Looks for a d with b'd = 0 and -A*d in the cone, by one solve of its own. Either may be empty.
  std::function<const std::vector<double>&()> find_exposing_multipliers{};

  [[nodiscard]] Context starting_at(const Iterate& point, const Resume& from) const {
    return {form, settings, monitor, point, from, remedy, yields_at_low_rank, find_exposing_multipliers};
  }
};

}  // namespace bala
