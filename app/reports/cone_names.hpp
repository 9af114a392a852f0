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
  }
  throw std::logic_error("an unknown kind of cone");
}

}  // namespace bala
