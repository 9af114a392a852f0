#pragma once

#include <string>

#include "lib/model/problem.hpp"

namespace bala::fuzz {

/// Each target defines this. To throw InputError is a right answer; any other exception is a finding.
void try_input(const std::string& bytes);

/// Aborts unless `holds`.
void require(bool holds, const char* what);

/// Requires that a problem that was accepted keeps the promises of Problem, and survives each writer.
void check_problem(const Problem& problem);

/// Requires that a message of a reader is one line that is safe to print.
void check_message(const std::string& message);

}  // namespace bala::fuzz
