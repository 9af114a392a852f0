#include "parsers/sdpa_conversion.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "lib/cones/cone.hpp"
#include "lib/model/error.hpp"
#include "lib/platform/machine.hpp"
#include "parsers/problem_limits.hpp"

namespace bala {
namespace {

/// The dual of a minimisation has the opposite sign in SDPA, which is worth avoiding while the model is
/// small: any solver factors a Schur matrix of this order in milliseconds.
constexpr double kVariablesOfSmallModel = 500;

/// How many scalars it takes to list a point of the space.
double unpacked_size(const Space& space) {
  double size = space.scalars();
  for (const double order : space.matrix_orders) size += order * (order + 1) / 2;
  return size;
}

/// The conic dual, whose optimum is the same. Its variables are the multipliers, negated when maximising.
Problem conic_dual(const Problem& primal) {
  const double sign = primal.sense == Sense::Minimize ? 1 : -1;
  Problem dual;
  dual.sense = sign > 0 ? Sense::Maximize : Sense::Minimize;
  dual.constant = primal.constant;
  dual.variables = dual_space(primal.constraints);
  dual.constraints = dual_space(primal.variables);
  for (const double value : primal.offset) dual.cost.push_back(-sign * value);
  for (const double value : primal.cost) dual.offset.push_back(sign * value);
  for (const ScalarEntry& entry : primal.linear)
    dual.linear.push_back({entry.column, entry.row, -entry.value});
  dual.weights = primal.lmis;
  for (MatrixEntry& entry : dual.weights) entry.value *= entry.scalar == kConstant ? -sign : -1;
  dual.lmis = primal.weights;
  for (MatrixEntry& entry : dual.lmis) entry.value *= entry.scalar == kConstant ? sign : -1;
  return dual;
}

/// Restates a problem over free scalars. The blocks are its LMIs, its matrix variables, the other cones of
/// its rows and of its variables, and last one diagonal block with every linear inequality.
class LmiRestatement {
 public:
  LmiRestatement(const Problem& source, SdpaConversion& conversion)
      : source_(source), out_(conversion.problem), notes_(conversion.notes) {}

  void run() {
    require_room(unpacked_size(source_.variables), "variables");
    out_.constraints.matrix_orders = source_.constraints.matrix_orders;
    out_.lmis = source_.lmis;
    out_.cost = source_.cost;
    unpack_matrix_variables();
    restate_rows();
    int variable = 0;
    for (const Slot& slot : place(source_.variables.cones)) emit(slot, variable++, 1);
    restate_objective();
    if (out_.constraints.matrix_orders.empty() && out_.offset.empty()) {
      emit(new_rows(1, 1), kConstant, 1);
      notes_.emplace_back("SDPA needs a block, so the inequality 1 >= 0 is added");
    }
    finish_shape();
  }

 private:
  /// Where one scalar of a cone goes: to `count` places down a diagonal of an LMI from (i, j), or else to
  /// `count` rows from row i, of which a second is the first one negated.
  struct Slot {
    int lmi = kInRows;
    int i = 0;
    int j = 0;
    int count = 0;
    double factor = 1;
  };
  static constexpr int kInRows = -1;

  static void require_room(double count, std::string_view what) {
    // An entry is held by this class and by the writer, and vectors double as they grow.
    const double bytes = count * 4 * sizeof(MatrixEntry);
    if (count <= kMaxDimension && bytes <= memory_limit()) return;
    throw InputError(
        fmt::format("in SDPA's form the problem has {:.0f} {} and needs {}, which is over the "
                    "limit; keep it as CBF",
                    count, what, format_bytes(bytes)));
  }

  int new_lmi(int order) {
    out_.constraints.matrix_orders.push_back(order);
    return static_cast<int>(out_.constraints.matrix_orders.size()) - 1;
  }

  Slot new_rows(int count, double factor) {
    const int first = static_cast<int>(out_.offset.size());
    out_.offset.resize(first + count);
    return {.i = first, .count = count, .factor = factor};
  }

  void note_once(const std::string& note) {
    if (std::ranges::find(notes_, note) == notes_.end()) notes_.push_back(note);
  }

  std::vector<Slot> place(const std::vector<Cone>& cones) {
    std::vector<Slot> slots;
    for (const Cone& cone : cones) place_cone(cone, slots);
    return slots;
  }

  void place_cone(const Cone& cone, std::vector<Slot>& slots) {
    const auto place_in_rows = [&](int rows, double factor) {
      for (int k = 0; k < cone.size; ++k) slots.push_back(new_rows(rows, factor));
    };
    switch (cone.kind) {
      case ConeKind::Free:
        return place_in_rows(0, 1);
      case ConeKind::Zero:
        note_once("SDPA has no equalities, so each becomes two opposite inequalities");
        return place_in_rows(2, 1);
      case ConeKind::Nonnegative:
        return place_in_rows(1, 1);
      case ConeKind::Nonpositive:
        return place_in_rows(1, -1);
      case ConeKind::SecondOrder:
        return place_arrow(cone, slots);
      case ConeKind::RotatedSecondOrder:
        return cone.size > 2 ? place_arrow(cone, slots) : place_in_rows(1, 1);
      case ConeKind::PackedPsd:
        return place_packed(packed_order(cone.size), slots);
      case ConeKind::Exponential:
      case ConeKind::DualExponential:
        throw InputError("SDPA cannot state an exponential cone; write CBF instead");
      case ConeKind::Power:
      case ConeKind::DualPower:
        throw InputError("SDPA cannot state a power cone; write CBF instead");
    }
  }

  void place_packed(int order, std::vector<Slot>& slots) {
    note_once("each SVECPSD cone is unpacked into a PSD block");
    const int lmi = new_lmi(order);
    for (int j = 0; j < order; ++j) {
      for (int i = j; i < order; ++i) slots.push_back({lmi, i, j, 1, i == j ? 1 : std::numbers::sqrt2 / 2});
    }
  }

  /// By Schur's complement, [a w'; w bI] is PSD when ab >= |w|^2 with a, b >= 0. A second-order cone has
  /// a = b = u0, and a rotated one a = u0 and b = 2 u1.
  void place_arrow(const Cone& cone, std::vector<Slot>& slots) {
    note_once("SDPA has no second-order cones, so each becomes a PSD block that holds an arrow matrix");
    const bool rotated = cone.kind == ConeKind::RotatedSecondOrder;
    const int order = rotated ? cone.size - 1 : cone.size;
    const int lmi = new_lmi(order);
    slots.push_back({lmi, 0, 0, rotated ? 1 : order, 1});
    if (rotated) slots.push_back({lmi, 1, 1, order - 1, 2});
    for (int i = 1; i < order; ++i) slots.push_back({lmi, i, 0, 1, 1});
  }

  static double require_finite(double value) {
    if (!std::isfinite(value))
      throw InputError("a coefficient overflows in SDPA's form; scale the problem down");
    return value;
  }

  void emit(const Slot& slot, int variable, double value) {
    if (value == 0 || slot.count == 0) return;
    value = require_finite(value * slot.factor);
    for (int k = 0; k < slot.count; ++k) {
      if (slot.lmi != kInRows) {
        out_.lmis.push_back({variable, slot.lmi, slot.i + k, slot.j + k, value});
      } else if (variable == kConstant) {
        out_.offset[slot.i + k] = k == 0 ? value : -value;
      } else {
        out_.linear.push_back({slot.i + k, variable, k == 0 ? value : -value});
      }
    }
  }

  void unpack_matrix_variables() {
    for (const int order : source_.variables.matrix_orders) {
      note_once("SDPA has no matrix variables, so the lower triangle of each, by rows, is appended to x");
      first_unpacked_.push_back(static_cast<int>(out_.cost.size()));
      const int lmi = new_lmi(order);
      for (int i = 0; i < order; ++i) {
        for (int j = 0; j <= i; ++j) {
          out_.lmis.push_back({static_cast<int>(out_.cost.size()), lmi, i, j, 1});
          out_.cost.push_back(0);
        }
      }
    }
  }

  void restate_rows() {
    const std::vector<Slot> slots = place(source_.constraints.cones);
    // The first row of a second-order cone is repeated down a whole diagonal, so the entries can multiply.
    double entries = 0;
    for (const ScalarEntry& entry : source_.linear) entries += slots[entry.row].count;
    for (const MatrixEntry& entry : source_.weights)
      entries += entry.scalar == kConstant ? 0 : slots[entry.scalar].count;
    require_room(entries, "entries");

    for (std::size_t row = 0; row < slots.size(); ++row) emit(slots[row], kConstant, source_.offset[row]);
    for (const ScalarEntry& entry : source_.linear) emit(slots[entry.row], entry.column, entry.value);
    for (const MatrixEntry& entry : source_.weights) {
      const int variable = first_unpacked_[entry.matrix] + entry.i * (entry.i + 1) / 2 + entry.j;
      const double value = entry.i == entry.j ? entry.value : 2 * entry.value;
      if (entry.scalar == kConstant) {
        out_.cost[variable] = require_finite(value);
      } else {
        emit(slots[entry.scalar], variable, value);
      }
    }
  }

  void restate_objective() {
    const bool negate = source_.sense == Sense::Maximize;
    for (double& cost : out_.cost) cost = cost == 0 ? 0 : negate ? -cost : cost;
    if (negate) notes_.emplace_back("SDPA only minimises, so the objective to maximise is negated");
    if (source_.constant == 0) return;
    const double constant = negate ? -source_.constant : source_.constant;
    const Slot bound = new_rows(1, 1);
    emit(bound, static_cast<int>(out_.cost.size()), 1);
    emit(bound, kConstant, -constant);
    out_.cost.push_back(1);
    notes_.push_back(
        fmt::format("SDPA has no objective constant, so a last variable with cost 1 and lower "
                    "bound {} stands for it",
                    constant));
  }

  void finish_shape() {
    if (!out_.cost.empty()) out_.variables.cones = {{ConeKind::Free, static_cast<int>(out_.cost.size())}};
    out_.sdpa_blocks = out_.constraints.matrix_orders;
    if (const int rows = static_cast<int>(out_.offset.size()); rows > 0) {
      out_.constraints.cones = {{ConeKind::Nonnegative, rows}};
      out_.sdpa_blocks.push_back(-rows);
    }
  }

  const Problem& source_;
  Problem& out_;
  std::vector<std::string>& notes_;
  std::vector<int> first_unpacked_;  ///< For each matrix variable, the scalar that holds its entry (0, 0).
};

bool dual_fits_sdpa_better(const Problem& problem) {
  const double primal_size = unpacked_size(problem.variables);
  const double dual_size = unpacked_size(problem.constraints);
  if (problem.variables.matrix_orders.empty() || dual_size == 0 || dual_size >= primal_size) return false;
  return problem.sense == Sense::Maximize || primal_size > kVariablesOfSmallModel;
}

}  // namespace

SdpaConversion to_sdpa(const Problem& problem) {
  SdpaConversion conversion;
  const bool dualised = dual_fits_sdpa_better(problem);
  if (dualised) {
    conversion.notes.emplace_back(
        "the model's dual is written, since it is smaller: x holds the multipliers, Y holds the matrix "
        "variables, and primal and dual infeasibility trade places");
    LmiRestatement(conic_dual(problem), conversion).run();
  } else {
    LmiRestatement(problem, conversion).run();
  }
  conversion.sign = (problem.sense == Sense::Maximize) == dualised ? 1 : -1;
  if (!conversion.notes.empty()) {
    conversion.notes.emplace_back(conversion.sign > 0
                                      ? "the original optimum equals the optimum of the SDPA file"
                                      : "the original optimum is minus the optimum of the SDPA file");
  }
  return conversion;
}

}  // namespace bala
