#include "lib/presolve/sparse_row.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "lib/presolve/draft.hpp"

namespace bala::presolve {
namespace {

/// Searching for each term beats a merge once the rows' lengths differ by this factor.
constexpr std::size_t kSearchRatio = 32;

}  // namespace

void SparseRow::Term::add(double amount, double amount_peak) {
  value += amount;
  peak = std::max(peak, std::abs(amount_peak));
  if (std::abs(value) <= kCancelledShare * peak) value = 0;
}

void SparseRow::append(Key key, double value) {
  terms_.push_back({key, value, std::abs(value)});
  largest_ = std::max(largest_, std::abs(value));
}

std::size_t SparseRow::count_below(Key key) const {
  return std::ranges::lower_bound(terms_, key, {}, &Term::key) - terms_.begin();
}

double SparseRow::at(Key key) const {
  const std::size_t place = count_below(key);
  if (place < terms_.size() && terms_[place].key == key) return terms_[place].value;
  const auto late = std::ranges::lower_bound(late_, key, {}, &Term::key);
  return late != late_.end() && late->key == key ? late->value : 0;
}

SparseRow::Term& SparseRow::find_or_add(Key key) {
  // This balances the cost of inserting among the late terms against that of merging them.
  if (late_.size() * late_.size() > kSearchRatio * terms_.size()) tidy();
  const std::size_t place = count_below(key);
  if (place < terms_.size() && terms_[place].key == key) return terms_[place];
  const auto late = std::ranges::lower_bound(late_, key, {}, &Term::key);
  return late != late_.end() && late->key == key ? *late : *late_.insert(late, {key, 0, 0});
}

std::span<const SparseRow::Term> SparseRow::tidy() {
  late_.insert(late_.end(), pending_.begin(), pending_.end());
  if (!std::ranges::is_sorted(late_, {}, &Term::key)) std::ranges::stable_sort(late_, {}, &Term::key);
  const auto early = std::ssize(terms_);
  terms_.insert(terms_.end(), late_.begin(), late_.end());
  late_.clear();
  pending_.clear();
  std::ranges::inplace_merge(terms_, terms_.begin() + early, {}, &Term::key);
  for (std::size_t k = 1, first = 0; k < terms_.size(); ++k) {
    if (terms_[k].key != terms_[first].key) first = k;
    if (first != k) terms_[first].add(std::exchange(terms_[k].value, 0), terms_[k].peak);
  }
  std::erase_if(terms_, [](const Term& term) { return term.value == 0; });
  largest_ = 0;
  for (const Term& term : terms_) largest_ = std::max(largest_, std::abs(term.value));
  return terms_;
}

void SparseRow::eliminate(Key pivot, double multiplier, std::span<const Term> other, Key sought,
                          std::vector<Key>& filled) {
  const auto update = [&](Term& term, const Term& source) {
    if (term.value == 0) filled.push_back(term.key);
    // The source brings its own rounding along. Without that, noise would pass for a pivot beyond the rank.
    term.add(-multiplier * source.value, multiplier * source.peak);
    if (term.key == pivot) term.value = 0;
    largest_ = std::max(largest_, std::abs(term.value));
  };
  if (other.size() * kSearchRatio < size()) {
    for (const Term& source : other)
      update(source.key < sought ? find_or_add(source.key) : pending_.emplace_back(Term{source.key}), source);
    if (pending_.size() > terms_.size()) tidy();
    return;
  }
  if (size() > terms_.size()) tidy();
  std::vector<Term> merged;
  merged.reserve(terms_.size() + other.size());
  largest_ = 0;
  const auto keep = [&](const Term& term) {
    if (term.value == 0) return;
    merged.push_back(term);
    largest_ = std::max(largest_, std::abs(term.value));
  };
  auto own = terms_.begin();
  for (const Term& source : other) {
    while (own != terms_.end() && own->key < source.key) keep(*own++);
    Term term = own != terms_.end() && own->key == source.key ? *own++ : Term{source.key, 0, 0};
    update(term, source);
    keep(term);
  }
  std::for_each(own, terms_.end(), keep);
  terms_ = std::move(merged);
}

}  // namespace bala::presolve
