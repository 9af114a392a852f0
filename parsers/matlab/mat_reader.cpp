#include "parsers/matlab/mat_reader.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numbers>

#include "lib/model/error.hpp"
#include "parsers/matlab/mat_file.hpp"
#include "parsers/problem_limits.hpp"
#include "parsers/vector_form.hpp"

namespace bala {
namespace {

using MatEntry = MatValue::Entry;
using MatKind = MatValue::Kind;

const MatValue* first_field(const MatValue& owner, std::initializer_list<std::string_view> names) {
  for (const std::string_view name : names) {
    if (const MatValue* found = owner.field(name)) return found;
  }
  return nullptr;
}

const MatValue* matrix_field(const MatValue& owner) {
  return first_field(owner, {"At", "A", "AT", "Avec"});
}

/// What a struct lacks of a problem in either form.
std::vector<std::string_view> missing_fields(const MatValue& owner) {
  std::vector<std::string_view> missing;
  if (matrix_field(owner) == nullptr) missing.emplace_back("A or At");
  if (owner.field("b") == nullptr) missing.emplace_back("b");
  if (first_field(owner, {"c", "C"}) == nullptr) missing.emplace_back("c or C");
  if (first_field(owner, {"K", "blk"}) == nullptr) missing.emplace_back("SeDuMi's K or SDPT3's blk");
  return missing;
}

/// The file itself, or else the one struct nearest to its top that holds a problem.
const MatValue& find_problem(const MatValue& file) {
  std::vector<std::string_view> fewest = missing_fields(file);
  std::string nearest;
  for (std::vector<std::pair<std::string, const MatValue*>> level{{"", &file}}, next; !level.empty();
       level.swap(next)) {
    next.clear();
    const std::pair<std::string, const MatValue*>* found = nullptr;
    for (const auto& candidate : level) {
      const auto& [path, owner] = candidate;
      const std::vector<std::string_view> missing = missing_fields(*owner);
      if (missing.empty() && found != nullptr)
        throw InputError(fmt::format("both {} and {} hold a problem; save one alone", found->first, path));
      if (missing.empty()) found = &candidate;
      if (missing.size() < fewest.size()) fewest = missing, nearest = " in " + path;
      for (std::size_t k = 0; k < owner->names.size(); ++k)
        next.emplace_back((path.empty() ? "" : path + ".") + owner->names[k], &owner->parts[k]);
    }
    if (found != nullptr) return *found->second;
  }
  throw InputError(
      fmt::format("no SeDuMi or SDPT3 problem was found; missing{}: {}", nearest, fmt::join(fewest, "; ")));
}

const MatValue& numbers(const MatValue& value, std::string_view name) {
  if (value.kind != MatKind::Numbers && (value.size() > 0 || value.kind == MatKind::Fields))
    throw InputError(fmt::format("{} must hold numbers", name));
  return value;
}

bool has_imaginary_part(const MatValue& value) {
  return std::ranges::any_of(value.entries, [](const MatEntry& entry) { return entry.value.imag() != 0; });
}

/// The sizes or indices in a field, without the zeros that stand for none.
std::vector<long> whole_numbers(const MatValue* value, std::string_view name) {
  std::vector<long> sizes;
  if (value == nullptr) return sizes;
  for (const MatEntry& entry : numbers(*value, name).entries) {
    const double size = entry.value.real();
    if (!(size > 0 && size <= kMaxDimension) || size != std::floor(size))
      throw InputError(fmt::format("{} must hold whole numbers up to {}, not {}", name, kMaxDimension, size));
    sizes.push_back(static_cast<long>(size));
  }
  return sizes;
}

/// As in SeDuMi, a plain 0 stands for a vector of zeros.
const MatValue& vector_of_length(const MatValue& value, long length, std::string_view name) {
  if (numbers(value, name).size() != length && (value.size() > 1 || !value.entries.empty()))
    throw InputError(fmt::format("{} has {} numbers, where {} are needed", name, value.size(), length));
  return value;
}

std::vector<double> real_parts(const MatValue& value, long length) {
  if (length > kMaxDimension) throw InputError(fmt::format("there are over {} constraints", kMaxDimension));
  std::vector<double> reals(length);
  for (const MatEntry& entry : value.entries) reals[value.index(entry)] = entry.value.real();
  return reals;
}

/// SeDuMi's x, which may be complex, as the real x of a VectorForm.
class SedumiVector {
 public:
  explicit SedumiVector(const MatValue& cones) : cones_(cones) {
    if (cones.kind != MatKind::Fields) throw InputError("K must be a struct of the cones' sizes");
    add_scalars();
    add_matrices();
  }

  /// Adds Re(conj(value) x[index]) to a row.
  void add(int row, long index, std::complex<double> value) {
    const Block& block = *std::prev(std::ranges::upper_bound(blocks_, index, {}, &Block::first));
    const long place = block.place + index - block.first;
    form.add(row, place, value.real());
    if (block.imaginary_offset > 0) form.add(row, place + block.imaginary_offset, value.imag());
    if (const auto found = imaginary_places_.find(index); found != imaginary_places_.end())
      form.add(row, found->second, value.imag());
  }

  VectorForm form;
  long size = 0;

 private:
  struct Block {
    long first;
    long place;
    long imaginary_offset;
  };

  [[nodiscard]] std::vector<long> sizes(const char* name) const {
    return whole_numbers(cones_.field(name), std::string("K.") + name);
  }

  /// The imaginary part of a scalar under a cone's norm joins that cone. Any other is free.
  void add_scalars() {
    for (const long number : sizes("xcomplex")) imaginary_places_[number - 1] = -1;
    for (const auto& [name, kind, outside_norm] : {std::tuple("f", ConeKind::Free, long{kMaxDimension}),
                                                   {"l", ConeKind::Nonnegative, kMaxDimension},
                                                   {"q", ConeKind::SecondOrder, 1},
                                                   {"r", ConeKind::RotatedSecondOrder, 2}}) {
      for (const long cone : sizes(name)) {
        long widened = cone;
        for (auto part = imaginary_places_.lower_bound(size + outside_norm);
             part != imaginary_places_.end() && part->first < size + cone; ++part)
          part->second = form.size() + widened++;
        blocks_.push_back({size, form.add_cone(kind, widened), 0});
        size += cone;
      }
    }
    for (auto& [index, place] : imaginary_places_) {
      if (index >= size)
        throw InputError(fmt::format("K.xcomplex lists scalar {}, but there are {}", index + 1, size));
      if (place < 0) place = form.add_cone(ConeKind::Free, 1);
    }
  }

  void add_matrices() {
    const std::vector<long> orders = sizes("s");
    const std::vector<long> listed = sizes("scomplex");
    if (!listed.empty() && std::ranges::max(listed) > std::ssize(orders))
      throw InputError(
          fmt::format("K.scomplex lists block {}, but K.s has {}", std::ranges::max(listed), orders.size()));
    for (long number = 0; const long order : orders) {
      const bool hermitian = std::ranges::find(listed, ++number) != listed.end();
      blocks_.push_back({size, form.add_matrix(order, hermitian), hermitian ? order * order : 0});
      size += order * order;
    }
  }

  const MatValue& cones_;
  std::vector<Block> blocks_;              ///< One for each cone.
  std::map<long, long> imaginary_places_;  ///< Of the complex scalars.
};

/// Minimise Re(c'x) subject to A x = b, or At'x = b. The imaginary part of a row holds only if K.ycomplex
/// says.
Problem sedumi_problem(const MatValue& data, const std::function<void(std::string_view)>& warn) {
  const MatValue& cones = *data.field("K");
  SedumiVector x(cones);
  const MatValue& a = numbers(*matrix_field(data), "A");
  if (a.rows != x.size && a.columns != x.size && a.size() > 0)
    throw InputError(fmt::format("A is {} by {}, but the cones f, l, q, r and s of K hold {} numbers", a.rows,
                                 a.columns, x.size));
  const bool transposed = a.rows == a.columns ? &a != data.field("A") : a.rows == x.size;
  const long rows = a.size() == 0 ? 0 : transposed ? a.columns : a.rows;
  const MatValue& b = vector_of_length(*data.field("b"), rows, "b");
  const MatValue& c = vector_of_length(*first_field(data, {"c", "C"}), x.size, "c");

  std::vector<double> sides = real_parts(b, rows);
  std::vector<int> imaginary_rows(rows);
  for (const long row : whole_numbers(cones.field("ycomplex"), "K.ycomplex")) {
    if (row > rows)
      throw InputError(fmt::format("K.ycomplex lists constraint {}, but there are {}", row, rows));
    imaginary_rows[row - 1] = static_cast<int>(sides.size());
    sides.push_back(0);
  }
  if (x.form.size() == x.size && std::ssize(sides) == rows &&
      (has_imaginary_part(a) || has_imaginary_part(c)))
    warn("the data is complex, but K lists nothing as complex, so only its real part counts");
  for (const MatEntry& entry : b.entries) {
    if (const int row = imaginary_rows[b.index(entry)]; row > 0) sides[row] = entry.value.imag();
  }
  for (const MatEntry& entry : c.entries) x.add(kConstant, c.index(entry), entry.value);
  for (const auto& [i, j, given] : a.entries) {
    const auto [row, index] = transposed ? std::pair(j, i) : std::pair(i, j);
    const std::complex<double> value = transposed ? given : std::conj(given);
    x.add(row, index, value);
    if (imaginary_rows[row] > 0) x.add(imaginary_rows[row], index, {-value.imag(), value.real()});
  }
  return x.form.finish(sides);
}

/// A row of SDPT3's blk: some cones of one kind. A matrix holds such cones along its diagonal, and a column
/// of At lists their upper triangles by columns, with the entries off the diagonal times sqrt(2).
class Sdpt3Block {
 public:
  Sdpt3Block(const MatValue& kind, const MatValue& sizes, VectorForm& form)
      : form_(form), is_psd_(kind.text == "s") {
    const std::size_t letter = std::string_view("sulqr").find(kind.text);
    if (kind.text.size() != 1 || letter == std::string_view::npos)
      throw InputError(fmt::format("blk has the kind '{}', where bala knows s, u, l, q and r", kind.text));
    constexpr std::array kScalarKinds = {ConeKind::Free, ConeKind::Nonnegative, ConeKind::SecondOrder,
                                         ConeKind::RotatedSecondOrder};
    for (const long size : whole_numbers(&sizes, "blk")) {
      cones_.push_back({is_psd_ ? form.add_matrix(size) : form.add_cone(kScalarKinds.at(letter - 1), size),
                        order_, packed_, size});
      order_ += size;
      packed_ += is_psd_ ? size * (size + 1) / 2 : size;
    }
  }

  /// C, or the coefficients of one constraint: a matrix for PSD cones, and a vector for others.
  void add_plain(int row, const MatValue& value, const std::string& name) {
    require_real(vector_of_length(value, is_psd_ ? order_ * order_ : order_, name), name);
    for (const MatEntry& entry : value.entries) {
      const long i = value.index(entry) % order_;
      const long j = value.index(entry) / order_ - (is_psd_ ? cone_at(i, &Part::diagonal).diagonal : 0);
      const Part& cone = cone_at(i, &Part::diagonal);
      // The variable is zero between its cones.
      if (j >= 0 && j < cone.size)
        form_.add(row, cone.first + i - cone.diagonal + j * cone.size, entry.value.real());
    }
  }

  void add_packed(const MatValue& at, long rows, const std::string& name) {
    require_real(numbers(at, name), name);
    const bool transposed = at.rows == packed_ && at.columns == rows;
    if (!transposed && (at.rows != rows || at.columns != packed_) && at.size() > 0)
      throw InputError(
          fmt::format("{} is {} by {}, where {} by {} is needed", name, at.rows, at.columns, packed_, rows));
    for (const auto& [down, across, value] : at.entries) {
      const auto [row, index] = transposed ? std::pair(across, down) : std::pair(down, across);
      const Part& cone = cone_at(index, &Part::packed);
      const long within = index - cone.packed;
      const long j =
          is_psd_ ? static_cast<long>((std::sqrt(8.0 * static_cast<double>(within) + 1) - 1) / 2) : 0;
      const long i = within - j * (j + 1) / 2;
      form_.add(row, cone.first + i + j * cone.size,
                (is_psd_ && i != j ? std::numbers::sqrt2 : 1) * value.real());
    }
  }

 private:
  struct Part {
    long first;     ///< In x.
    long diagonal;  ///< Along the block.
    long packed;    ///< In a column of At.
    long size;
  };

  static void require_real(const MatValue& value, const std::string& name) {
    if (has_imaginary_part(value))
      throw InputError(name + " is complex, which bala reads only in SeDuMi's form");
  }

  [[nodiscard]] const Part& cone_at(long index, long Part::*start) const {
    return *std::prev(std::ranges::upper_bound(cones_, index, {}, start));
  }

  VectorForm& form_;
  bool is_psd_;
  std::vector<Part> cones_;
  long order_ = 0;
  long packed_ = 0;
};

/// With one block, SDPT3 takes its matrix in place of a cell that holds it.
const MatValue& cell_of(const MatValue& value, long block, long blocks, std::string_view name) {
  if (value.kind != MatKind::Cells && blocks == 1) return value;
  if (value.kind != MatKind::Cells || value.size() == 0 || value.size() % blocks != 0)
    throw InputError(fmt::format("{} must have a cell for each of the {} rows of blk", name, blocks));
  return value.parts[block];
}

/// SDPNAL+ keeps bounds and inequalities, and SDPT3 the weights of logarithms, beside the plain problem.
void warn_of_further_terms(const MatValue& data, const std::function<void(std::string_view)>& warn) {
  const MatValue* options = data.field("OPTIONS");
  for (const char* name : {"L", "U", "Bt", "parbarrier"}) {
    const MatValue* value = data.field(name);
    if (value == nullptr && options != nullptr) value = options->field(name);
    if (value != nullptr && value->size() > 0)
      warn(fmt::format("{} is not read, so any bounds or terms that it holds are left out", name));
  }
}

/// Minimise <C, X> subject to A(X) = b.
Problem sdpt3_problem(const MatValue& data) {
  const MatValue& blk = *data.field("blk");
  const MatValue& at = *matrix_field(data);
  const MatValue& b = numbers(*data.field("b"), "b");
  if (blk.kind != MatKind::Cells || blk.columns < 2)
    throw InputError("blk must be cells of kinds and sizes, in two columns");
  const long blocks = blk.rows;
  if (blk.columns > 2 && std::any_of(&blk.parts[2 * blocks], blk.parts.data() + blk.size(),
                                     [](const MatValue& part) { return part.size() > 0; }))
    throw InputError("blk has a third column, for constraints of low rank, which bala does not read");
  const std::vector<double> sides = real_parts(b, b.size());
  const auto is_square = [](const MatValue& part) { return part.rows > 1 && part.rows == part.columns; };
  const bool by_constraint = at.kind == MatKind::Cells && at.rows == blocks && at.columns == b.size() &&
                             (b.size() > 1 || std::ranges::any_of(at.parts, is_square));
  VectorForm form;
  for (long k = 0; k < blocks; ++k) {
    Sdpt3Block block(blk.parts[k], blk.parts[blocks + k], form);
    block.add_plain(kConstant, cell_of(*first_field(data, {"C", "c"}), k, blocks, "C"),
                    fmt::format("C{{{}}}", k + 1));
    if (!by_constraint)
      block.add_packed(cell_of(at, k, blocks, "At"), b.size(), fmt::format("At{{{}}}", k + 1));
    for (int row = 0; by_constraint && row < b.size(); ++row)
      block.add_plain(row, at.parts[k + row * blocks], fmt::format("A{{{},{}}}", k + 1, row + 1));
  }
  return form.finish(sides);
}

}  // namespace

Problem parse_mat(const std::string& name, std::string_view bytes, const ReadOptions& options) try {
  const MatValue file = read_mat_variables(bytes);
  const MatValue& data = find_problem(file);
  const auto warn = [&](std::string_view text) {
    if (options.warn) options.warn(fmt::format("{}: {}", name, text));
  };
  if (data.field("K") != nullptr &&
      (data.field("blk") == nullptr || matrix_field(data)->kind != MatKind::Cells))
    return sedumi_problem(data, warn);
  warn_of_further_terms(data, warn);
  return sdpt3_problem(data);
} catch (const InputError& error) {
  throw InputError(fmt::format("{}: {}", name, error.what()));
}

}  // namespace bala
