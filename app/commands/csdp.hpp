#pragma once

#include <string>
#include <vector>

namespace bala {

/// Acts as `csdp` does on these arguments, and returns one of CSDP's exit codes. Reports its own failures.
int run_as_csdp(const std::vector<std::string>& arguments);

}  // namespace bala
