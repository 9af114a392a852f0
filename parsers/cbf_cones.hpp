#pragma once

#include <algorithm>
#include <array>
#include <stdexcept>
#include <string_view>

#include "lib/cones/cone.hpp"

namespace bala {

struct CbfConeName {
  std::string_view name;
  ConeKind kind;
  int version = 1;  ///< The first version of CBF to have it.
};

inline constexpr std::array<CbfConeName, 11> kCbfCones{{
    {"F", ConeKind::Free},
    {"L=", ConeKind::Zero},
    {"L+", ConeKind::Nonnegative},
    {"L-", ConeKind::Nonpositive},
    {"Q", ConeKind::SecondOrder},
    {"QR", ConeKind::RotatedSecondOrder},
    {"SVECPSD", ConeKind::PackedPsd, 4},
    {"EXP", ConeKind::Exponential, 2},
    {"EXP*", ConeKind::DualExponential, 2},
    {"POW", ConeKind::Power, 3},
    {"POW*", ConeKind::DualPower, 3},
}};

inline std::string_view cbf_cone_name(ConeKind kind) {
  for (const CbfConeName& cone : kCbfCones) {
    if (cone.kind == kind) return cone.name;
  }
  throw std::logic_error("a kind of cone has no name in CBF");
}

inline bool has_packed_cone(const Problem& problem) {
  const auto is_packed = [](const Cone& cone) { return cone.kind == ConeKind::PackedPsd; };
  return std::ranges::any_of(problem.variables.cones, is_packed) ||
         std::ranges::any_of(problem.constraints.cones, is_packed);
}

/// Whether the cone restricts each of its scalars alone.
inline bool is_linear_cone(ConeKind kind) {
  return geometry(kind).is_polyhedral();
}

}  // namespace bala
