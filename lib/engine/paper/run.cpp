#include "lib/engine/context.hpp"
#include "lib/model/error.hpp"

namespace bala {

Outcome run_as_printed(const Context& /*context*/) {
  throw InputError("this build has only the automatic bundle");
}

}  // namespace bala
