#pragma once

#include <algorithm>
#include <array>
#include <stdexcept>
#include <string_view>

#include "lib/model/problem.hpp"

namespace bala {

struct CbfConeName {
  std::string_view name;
  ConeKind kind;
};

inline constexpr std::array<CbfConeName, 7> kCbfCones{{
    {"F", ConeKind::Free},
    {"L=", ConeKind::Zero},
    {"L+", ConeKind::Nonnegative},
    {"L-", ConeKind::Nonpositive},
    {"Q", ConeKind::SecondOrder},
    {"QR", ConeKind::RotatedSecondOrder},
    {"SVECPSD", ConeKind::PackedPsd},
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
  switch (kind) {
    case ConeKind::Free:
    case ConeKind::Zero:
    case ConeKind::Nonnegative:
    case ConeKind::Nonpositive:
      return true;
    case ConeKind::SecondOrder:
    case ConeKind::RotatedSecondOrder:
    case ConeKind::PackedPsd:
      return false;
  }
  throw std::logic_error("an unknown kind of cone");
}

}  // namespace bala
