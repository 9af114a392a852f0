#include "parsers/temporaries.hpp"

#include <unistd.h>

#include <array>
#include <atomic>
#include <climits>

namespace bala {
namespace {

/// A signal handler may neither lock nor read what another thread frees, so the paths have fixed places.
struct TemporaryPlace {
  std::atomic<bool> taken;
  std::atomic<bool> filled;
  std::array<char, PATH_MAX> path;
};

std::array<TemporaryPlace, 4> temporary_places;

}  // namespace

ListedTemporary::ListedTemporary(const std::string& path) {
  for (int k = 0; k < std::ssize(temporary_places) && place_ < 0; ++k) {
    TemporaryPlace& place = temporary_places[k];
    if (path.size() >= place.path.size() || place.taken.exchange(true)) continue;
    place.path[path.copy(place.path.data(), path.size())] = '\0';
    place.filled = true;
    place_ = k;
  }
}

ListedTemporary::~ListedTemporary() {
  if (place_ < 0) return;
  temporary_places[place_].filled = false;
  temporary_places[place_].taken = false;
}

void remove_temporaries() noexcept {
  for (const TemporaryPlace& place : temporary_places) {
    if (place.filled) unlink(place.path.data());
  }
}

}  // namespace bala
