#pragma once

#include "parsers/problem_file.hpp"

namespace bala {

/// The SeDuMi or SDPT3 problem among a MAT-file's variables, or in a struct among them. Throws InputError.
Problem parse_mat(const std::string& name, std::string_view bytes, const ReadOptions& options);

}  // namespace bala
