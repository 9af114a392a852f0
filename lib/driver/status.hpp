#pragma once

#include "lib/driver/search.hpp"

namespace bala {

/// Fills in the status, the message and the warnings of a search that has finished. Confirming its answer may
/// put a better one in its place.
void set_status(const Task& task, Search& search, Result& result);

}  // namespace bala
