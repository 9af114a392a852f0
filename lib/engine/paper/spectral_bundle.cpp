#include "lib/engine/paper/spectral_bundle.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "lib/linalg/eigen.hpp"
#include "lib/linalg/machine.hpp"
#include "lib/linalg/vector.hpp"
#include "lib/model/error.hpp"

namespace bala::paper {
namespace {

/// The paper leaves these open. Together they make a subproblem that takes a few milliseconds.
constexpr int kDefaultPastVectors = 10;
constexpr int kDefaultCurrentVectors = 5;
/// A part counts towards the logged rank if it is above this share of the largest.
constexpr double kLoggedPartCutoff = 1e-5;

void require_subproblem_memory(const StandardForm& form, double vectors) {
  double packed = std::min<double>(vectors, form.scalars());
  for (const PsdBlock& block : form.blocks) packed += 0.5 * block.order * (block.order + 1.0);
  packed = std::min(packed, vectors * (vectors + 1) / 2);
  const double bytes = sizeof(double) * packed * (3.0 * form.rows() + 4 * packed);
  if (bytes > memory_limit()) {
    throw InputError(
        fmt::format("a spectral bundle of {} vectors needs {}: ask for fewer past or current vectors",
                    vectors, format_bytes(bytes)));
  }
}

/// Makes `vector` a unit vector orthogonal to `basis`, unless it lies in the span. The second pass removes
/// what the first one's rounding left, and shrinks the vector only if that was all there was.
bool orthonormalize(const std::vector<Atom>& basis, std::vector<double>& vector) {
  double length = 0;
  for (int pass = 0; pass < 2; ++pass) {
    for (const Atom& atom : basis) add_scaled(-dot(atom.vector, vector), atom.vector, vector);
    length = norm(vector);
    if (!std::isnormal(length)) return false;
    for (double& entry : vector) entry /= length;
  }
  return length > 0.5;
}

}  // namespace

SpectralBundle::SpectralBundle(const StandardForm& form, const Settings& settings,
                               std::vector<WeightedAtom> start)
    : PrintedBundle(form, settings.current_vectors.value_or(kDefaultCurrentVectors), settings.average),
      past_vectors_(settings.past_vectors.value_or(kDefaultPastVectors)),
      aggregate_(form),
      aggregate_image_(oracle_.image({})),
      parts_(std::move(start)) {
  require_subproblem_memory(form,
                            1.0 * past_vectors_ + settings.current_vectors.value_or(kDefaultCurrentVectors));
  std::ranges::stable_sort(parts_, std::greater(), &WeightedAtom::weight);
}

void SpectralBundle::minimize(const Subproblem& subproblem, Candidate& candidate) {
  trace_bound_ = subproblem.trace_bound;
  const SmallSolution solution = solve_small_sdp(sdp_, form_.b, subproblem);
  aggregate_weight_ = solution.factors[1].entry(0, 0);
  parts_.clear();
  for (std::size_t k = 0; k < bases_.size(); ++k) {
    const std::vector<Atom>& basis = bases_[k];
    for (const auto& [weight, small] : eigen_atoms(solution.factors[k + 2], 0, 0)) {
      Atom atom = basis[0];
      if (atom.block != Atom::kScalars) {
        std::ranges::fill(atom.vector, 0.0);
        for (std::size_t j = 0; j < basis.size(); ++j)
          add_scaled(small.vector[j], basis[j].vector, atom.vector);
      }
      parts_.push_back({weight, std::move(atom)});
    }
  }
  std::ranges::stable_sort(parts_, std::greater(), &WeightedAtom::weight);

  Image image = oracle_.image(parts_);
  image.combine(1, aggregate_weight_, aggregate_image_);
  describe(form_, image, subproblem, candidate);
  candidate.inner_steps = solution.steps;
  candidate.rank = static_cast<int>(std::ranges::count_if(
      parts_, [&](const WeightedAtom& part) { return part.weight > kLoggedPartCutoff * parts_[0].weight; }));
  w_ = aggregate_;
  w_.scale(aggregate_weight_);
  for (const auto& [weight, atom] : parts_) w_.append(weight, atom);
}

void SpectralBundle::renew() {
  const auto past = parts_.begin() + std::min<std::ptrdiff_t>(past_vectors_, std::ssize(parts_));
  const std::vector<WeightedAtom> rest(past, parts_.end());
  aggregate_image_.combine(aggregate_weight_, 1, oracle_.image(rest));
  aggregate_.scale(aggregate_weight_);
  for (const auto& [weight, atom] : rest) aggregate_.append(weight, atom);
  aggregate_.compress();
  if (const long double trace = aggregate_image_.trace; trace > 0) {
    aggregate_image_.combine(1 / trace, 0, aggregate_image_);
    aggregate_.scale(static_cast<double>(1 / trace));
  }

  bases_.clear();
  std::for_each(parts_.begin(), past, [&](const WeightedAtom& part) { include(part.atom); });
  for (const WeightedAtom& part : lowest_) include(part.atom);
  sdp_ = {};
  append(Image{std::vector<long double>(form_.b.size())});  // The origin takes up what is left of the trace.
  append(aggregate_image_);
  for (const std::vector<Atom>& basis : bases_) {
    if (basis[0].block == Atom::kScalars) {
      append(oracle_.image({{1, basis[0]}}));
    } else {
      append(basis);
    }
  }
}

void SpectralBundle::include(const Atom& atom) {
  const bool scalars = atom.block == Atom::kScalars;
  const auto basis = std::ranges::find_if(bases_, [&](const std::vector<Atom>& known) {
    return scalars ? known[0] == atom : known[0].block == atom.block;
  });
  if (basis == bases_.end()) {
    bases_.push_back({atom});
  } else if (Atom added = atom;
             !scalars && basis->size() < atom.vector.size() && orthonormalize(*basis, added.vector)) {
    basis->push_back(std::move(added));
  }
}

void SpectralBundle::append(const Image& image) {
  sdp_.orders.push_back(1);
  sdp_.costs.push_back(static_cast<double>(image.cost));
  for (const long double value : image.rows) sdp_.images.push_back(static_cast<double>(value));
}

/// V'A V for each matrix A of the block, as H + H' with H = V' tril(A) V and A's diagonal halved.
void SpectralBundle::append(const std::vector<Atom>& basis) {
  const PsdBlock& block = form_.blocks[basis[0].block];
  const int rank = static_cast<int>(basis.size());
  SymmetricMatrix vectors = SymmetricMatrix::factor(block.order, rank);
  for (int k = 0; k < rank; ++k) {
    for (int i = 0; i < block.order; ++i) vectors.row(i)[k] = basis[k].vector[i];
  }
  const std::size_t first = sdp_.costs.size();
  sdp_.orders.push_back(rank);
  sdp_.costs.resize(first + rank * (rank + 1) / 2);
  sdp_.images.resize(sdp_.costs.size() * form_.b.size());

  SymmetricMatrix half = SymmetricMatrix::full(rank);
  std::vector<double> sum(rank);
  for (auto entry = block.entries.begin(); entry != block.entries.end();) {
    const int row = entry->row;
    std::ranges::fill(half.values, 0.0);
    while (entry != block.entries.end() && entry->row == row) {
      const int i = entry->i;
      std::ranges::fill(sum, 0.0);
      for (; entry != block.entries.end() && entry->row == row && entry->i == i; ++entry) {
        add_scaled(entry->j == i ? entry->value / 2 : entry->value, {vectors.row(entry->j), sum.size()}, sum);
      }
      for (int k = 0; k < rank; ++k) add_scaled(vectors.row(i)[k], sum, {half.row(k), sum.size()});
    }
    for_each_packed(rank, [&](int place, int k, int l, double weight) {
      double& target =
          row == kConstant ? sdp_.costs[first + place] : sdp_.images[(first + place) * form_.b.size() + row];
      target = weight * (half.row(k)[l] + half.row(l)[k]);
    });
  }
}

}  // namespace bala::paper
