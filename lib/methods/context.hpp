#pragma once

#include "lib/methods/monitor.hpp"
#include "lib/model/settings.hpp"
#include "lib/model/standard_form.hpp"

namespace bala {

/// What every method is given.
struct Context {
  const StandardForm& form;
  const Settings& settings;
  Monitor& monitor;
  const Iterate& start;  ///< Either member, or both, may be empty.
  Resume resume{};       ///< What came with the start.

  /// The same with another start, which must outlive it, unless that is incomplete.
  [[nodiscard]] Context from(const Iterate& other, Resume with = {}) const {
    return other.is_complete(form) ? Context{form, settings, monitor, other, with} : *this;
  }
};

/// Runs one of the paper's bundles, or its baseline, with no other help.
Outcome run_as_printed(const Context& context);

}  // namespace bala
