#pragma once

#include <array>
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

}  // namespace bala
