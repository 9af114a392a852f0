#pragma once

namespace bala {

/// What a piece of work is expected to need. Time is that of a nominal core, never read from a clock, so that
/// the choices made from it repeat exactly.
struct Cost {
  double seconds = 0;
  double bytes = 0;
};

}  // namespace bala
