#pragma once

#include "lib/methods/context.hpp"

namespace bala {

/// Runs one of the paper's bundles, or its baseline, with no other help.
Outcome run_as_printed(const Context& context);

}  // namespace bala
