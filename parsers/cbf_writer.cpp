#include <algorithm>
#include <map>

#include "parsers/cbf_cones.hpp"
#include "parsers/problem_writers.hpp"

namespace bala {
namespace {

/// For each kind of cone that has weights, the number of each distinct list of them.
using WeightTables = std::map<ConeKind, std::map<std::vector<double>, int>>;

WeightTables write_weight_tables(const Problem& problem, OutputFile& file) {
  WeightTables tables;
  for (const Space* space : {&problem.variables, &problem.constraints}) {
    for (const Cone& cone : space->cones) {
      if (!cone.weights.empty()) tables[cone.kind][cone.weights] = 0;
    }
  }
  for (auto& [kind, table] : tables) {
    std::size_t total = 0;
    for (const auto& [weights, number] : table) total += weights.size();
    file.print("\n{}CONES\n{} {}\n", cbf_cone_name(kind), table.size(), total);
    int next = 0;
    for (auto& [weights, number] : table) {
      number = next++;
      file.print("{}\n", weights.size());
      for (const double weight : weights) file.print("{}\n", weight);
    }
  }
  return tables;
}

/// The oldest version of CBF that has all of the space's cones.
int cbf_version(const Space& space) {
  int version = 1;
  for (const Cone& cone : space.cones)
    version = std::max(version, std::ranges::find(kCbfCones, cone.kind, &CbfConeName::kind)->version);
  return version;
}

void write_cbf_space(const Space& space, const WeightTables& tables, std::string_view matrices,
                     std::string_view scalars, OutputFile& file) {
  if (!space.matrix_orders.empty()) file.print("\n{}\n{}\n", matrices, space.matrix_orders.size());
  for (const int order : space.matrix_orders) file.print("{}\n", order);
  if (!space.cones.empty()) file.print("\n{}\n{} {}\n", scalars, space.scalars(), space.cones.size());
  for (const Cone& cone : space.cones) {
    if (!cone.weights.empty()) file.print("@{}:", tables.at(cone.kind).at(cone.weights));
    file.print("{} {}\n", cbf_cone_name(cone.kind), cone.size);
  }
}

/// Writes a section of the items that `belongs` picks, unless there are none.
template <typename Item, typename Belongs, typename WriteLine>
void write_cbf_section(std::string_view keyword, const std::vector<Item>& items, OutputFile& file,
                       const Belongs& belongs, const WriteLine& write_line) {
  const auto count = std::ranges::count_if(items, belongs);
  if (count > 0) file.print("\n{}\n{}\n", keyword, count);
  for (const Item& item : items) {
    if (belongs(item)) write_line(item);
  }
}

void write_cbf_vector(std::string_view keyword, const std::vector<double>& values, OutputFile& file) {
  write_cbf_section(
      keyword, values, file, [](double value) { return value != 0; },
      [&](const double& value) { file.print("{} {}\n", &value - values.data(), value); });
}

void write_cbf_constants(std::string_view keyword, const std::vector<MatrixEntry>& entries,
                         OutputFile& file) {
  write_cbf_section(
      keyword, entries, file, [](const MatrixEntry& entry) { return entry.scalar == kConstant; },
      [&](const MatrixEntry& entry) {
        file.print("{} {} {} {}\n", entry.matrix, entry.i, entry.j, entry.value);
      });
}

}  // namespace

void write_cbf(const Problem& problem, OutputFile& file) {
  file.print("VER\n{}\n", std::max(cbf_version(problem.variables), cbf_version(problem.constraints)));
  const WeightTables tables = write_weight_tables(problem, file);
  file.print("\nOBJSENSE\n{}\n", problem.sense == Sense::Minimize ? "MIN" : "MAX");
  write_cbf_space(problem.variables, tables, "PSDVAR", "VAR", file);
  write_cbf_space(problem.constraints, tables, "PSDCON", "CON", file);

  const auto varies = [](const MatrixEntry& entry) { return entry.scalar != kConstant; };
  write_cbf_constants("OBJFCOORD", problem.weights, file);
  write_cbf_vector("OBJACOORD", problem.cost, file);
  if (problem.constant != 0) file.print("\nOBJBCOORD\n{}\n", problem.constant);
  write_cbf_section("FCOORD", problem.weights, file, varies, [&](const MatrixEntry& entry) {
    file.print("{} {} {} {} {}\n", entry.scalar, entry.matrix, entry.i, entry.j, entry.value);
  });
  write_cbf_section(
      "ACOORD", problem.linear, file, [](const ScalarEntry& entry) { return entry.value != 0; },
      [&](const ScalarEntry& entry) { file.print("{} {} {}\n", entry.row, entry.column, entry.value); });
  write_cbf_vector("BCOORD", problem.offset, file);
  write_cbf_section("HCOORD", problem.lmis, file, varies, [&](const MatrixEntry& entry) {
    file.print("{} {} {} {} {}\n", entry.matrix, entry.scalar, entry.i, entry.j, entry.value);
  });
  write_cbf_constants("DCOORD", problem.lmis, file);
}

}  // namespace bala
