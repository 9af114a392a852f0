#pragma once

#include <string>
#include <string_view>

#include "lib/model/result.hpp"

namespace bala {

/// Writes a .bala file atomically, in the layout of docs/solutions.md.
void write_state(const Start& state, const std::string& path);

/// Whether the bytes begin as a state file does, whole or not.
bool is_state(std::string_view bytes);

/// Throws InputError, naming `name`, if the file is damaged or of a later version.
Start parse_state(const std::string& name, std::string_view bytes);

}  // namespace bala
