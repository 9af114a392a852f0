#pragma once

#include <stdexcept>

#include "lib/model/problem.hpp"

namespace bala {

struct ConeNames {
  const char* words;
  const char* key;  ///< In JSON.
};

inline ConeNames cone_names(ConeKind kind) {
  switch (kind) {
    case ConeKind::Free:
      return {"free", "free"};
    case ConeKind::Zero:
      return {"zero", "zero"};
    case ConeKind::Nonnegative:
      return {"nonnegative", "nonnegative"};
    case ConeKind::Nonpositive:
      return {"nonpositive", "nonpositive"};
    case ConeKind::SecondOrder:
      return {"second-order", "second_order"};
    case ConeKind::RotatedSecondOrder:
      return {"rotated second-order", "rotated_second_order"};
    case ConeKind::PackedPsd:
      return {"packed PSD", "packed_psd"};
    case ConeKind::Exponential:
      return {"exponential", "exponential"};
    case ConeKind::DualExponential:
      return {"dual exponential", "dual_exponential"};
    case ConeKind::Power:
      return {"power", "power"};
    case ConeKind::DualPower:
      return {"dual power", "dual_power"};
  }
  throw std::logic_error("an unknown kind of cone");
}

}  // namespace bala
