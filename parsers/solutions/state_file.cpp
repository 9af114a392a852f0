#include "parsers/solutions/state_file.hpp"

#include <zlib.h>

#include <algorithm>
#include <array>
#include <bit>
#include <climits>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>

#include "lib/model/error.hpp"
#include "lib/platform/huge_pages.hpp"
#include "parsers/output_file.hpp"

namespace bala {
namespace {

/// As in PNG, the first byte is not text, and the line ends show a transfer that has changed them.
constexpr std::string_view kStateMagic =
    "\x89"
    "BALA\r\n\x1a";
constexpr std::size_t kStateMagicStem = 5;
/// Version 3 adds low parts. A state without them is still written as version 2, which earlier releases open.
constexpr std::uint64_t kStateVersion = 3;
constexpr std::uint64_t kVersionInDoubles = 2;
constexpr std::size_t kWordBytes = 8;

/// A route's code in the file is its position here, whatever becomes of the enumeration.
constexpr std::array kStateRoutes = {RouteKind::Auto, RouteKind::InteriorPoint, RouteKind::LowRank,
                                     RouteKind::Projection};

/// Earlier releases stored this rho for a method that has none.
constexpr double kStoredForNoRho = 1e30;

std::uint64_t extend_checksum(std::uint64_t checksum, std::string_view bytes) {
  return crc32_z(checksum, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

/// After the magic, a state is a sequence of little-endian 64-bit words.
class StateEncoder {
 public:
  explicit StateEncoder(const std::string& path) : file_(path), pending_(kStateMagic) {}

  void word(std::uint64_t value) {
    std::array<char, kWordBytes> bytes{};
    for (std::size_t k = 0; k < kWordBytes; ++k) bytes[k] = static_cast<char>(value >> (CHAR_BIT * k));
    pending_.append(bytes.data(), kWordBytes);
    if (pending_.size() >= kChunkBytes) flush();
  }

  void number(double value) { word(std::bit_cast<std::uint64_t>(value)); }

  void point(const Point& point) {
    word(point.scalars.size());
    for (const double value : point.scalars) number(value);
    word(point.matrices.size());
    for (const SymmetricMatrix& matrix : point.matrices) {
      word(matrix.order);
      word(matrix.columns);
      word(matrix.factored ? 1 : 0);
      for (const double value : matrix.values) number(value);
    }
  }

  void lows(const Point& point) {
    for_each_list(point, [&](const std::vector<double>& values, const std::vector<double>& lows) {
      for (std::size_t k = 0; k < values.size(); ++k) number(joined(values, lows, k).low);
    });
  }

  void finish() {
    flush();
    word(checksum_);
    flush();
    file_.commit();
  }

 private:
  static constexpr std::size_t kChunkBytes = std::size_t{1} << 16;

  void flush() {
    checksum_ = extend_checksum(checksum_, pending_);
    file_.write(pending_);
    pending_.clear();
  }

  OutputFile file_;
  std::string pending_;
  std::uint64_t checksum_ = 0;
};

/// Trusts no count before the bytes that it promises have been seen: anyone can recompute a checksum.
class StateDecoder {
 public:
  StateDecoder(const std::string& name, std::string_view bytes) : name_(name), rest_(bytes) {}

  void require(bool holds, std::string_view fault) const {
    if (!holds) throw InputError(fmt::format("{}: the state file is damaged: {}", name_, fault));
  }

  std::uint64_t word() {
    require(rest_.size() >= kWordBytes, "it is cut short");
    const std::uint64_t value = word_at(0);
    rest_.remove_prefix(kWordBytes);
    return value;
  }

  std::vector<double> numbers(std::uint64_t count) {
    require(count <= rest_.size() / kWordBytes, "it is cut short");
    std::vector<double> values;
    reserve_on_huge_pages(values, count);
    values.resize(count);
    bool finite = true;
    for (std::size_t k = 0; k < count; ++k) {
      values[k] = std::bit_cast<double>(word_at(k));
      finite = finite && std::isfinite(values[k]);
    }
    require(finite, "a number is not finite");
    rest_.remove_prefix(count * kWordBytes);
    return values;
  }

  Point point() {
    Point point;
    point.scalars = numbers(word());
    for (std::uint64_t left = word(); left > 0; --left) {
      const std::uint64_t order = word();
      const std::uint64_t columns = word();
      const std::uint64_t factored = word();
      require(
          order <= INT_MAX && columns <= INT_MAX && (factored == 1 || (factored == 0 && columns == order)),
          "a matrix has impossible sizes");
      point.matrices.push_back(
          {static_cast<int>(order), static_cast<int>(columns), factored == 1, numbers(order * columns)});
    }
    return point;
  }

  void lows(Point& point) {
    for_each_list(point, [&](const std::vector<double>& values, std::vector<double>& lows) {
      lows = numbers(values.size());
      for (std::size_t k = 0; k < values.size(); ++k)
        require(std::abs(lows[k]) <= std::numeric_limits<double>::epsilon() * std::abs(values[k]),
                "a low part is too large");
    });
  }

  [[nodiscard]] bool at_end() const { return rest_.empty(); }

 private:
  [[nodiscard]] std::uint64_t word_at(std::size_t index) const {
    std::uint64_t value = 0;
    std::memcpy(&value, rest_.data() + index * kWordBytes, kWordBytes);
    return std::endian::native == std::endian::little ? value : __builtin_bswap64(value);
  }

  const std::string& name_;
  std::string_view rest_;
};

}  // namespace

void write_state(const Start& state, const std::string& path) {
  StateEncoder encoder(path);
  const bool extended = is_extended(state.solution);
  encoder.word(extended ? kStateVersion : kVersionInDoubles);
  encoder.word(std::find(kStateRoutes.begin(), kStateRoutes.end(), state.resume.route) -
               kStateRoutes.begin());
  encoder.number(std::isfinite(state.resume.rho) ? state.resume.rho : 0);
  encoder.word(state.resume.age);
  encoder.point(state.solution.primal);
  encoder.point(state.solution.dual);
  if (extended) {
    encoder.lows(state.solution.primal);
    encoder.lows(state.solution.dual);
  }
  encoder.finish();
}

bool is_state(std::string_view bytes) {
  return !bytes.empty() && kStateMagic.starts_with(bytes.substr(0, kStateMagicStem));
}

Start parse_state(const std::string& name, std::string_view bytes) {
  const StateDecoder whole(name, bytes);
  whole.require(bytes.size() >= kStateMagic.size() + 2 * kWordBytes, "it is cut short");
  whole.require(bytes.starts_with(kStateMagic),
                "its first bytes were changed, as by a transfer in text mode");
  const std::string_view body = bytes.substr(0, bytes.size() - kWordBytes);
  const bool intact = StateDecoder(name, bytes.substr(body.size())).word() == extend_checksum(0, body);

  StateDecoder decoder(name, body.substr(kStateMagic.size()));
  const std::uint64_t version = decoder.word();
  if (version > kStateVersion) {
    throw InputError(fmt::format(
        "{}: the state file has version {}, and this bala reads up to version {}; {}", name, version,
        kStateVersion, intact ? "use a newer bala" : "it is damaged, or needs a newer bala"));
  }
  decoder.require(intact, "its checksum is wrong, so it was cut short or changed");
  decoder.require(version > 0, "its version is 0");

  Start state;
  const std::uint64_t route = decoder.word();
  decoder.require(route < kStateRoutes.size(), "its route is unknown");
  state.resume.route = kStateRoutes[route];
  state.resume.rho = decoder.numbers(1).front();
  decoder.require(state.resume.rho >= 0, "its rho is negative");
  if (state.resume.rho == kStoredForNoRho) state.resume.rho = 0;
  const std::uint64_t sweeps = decoder.word();
  decoder.require(sweeps <= INT_MAX, "its count of sweeps is impossible");
  state.resume.age = static_cast<long>(sweeps);
  state.solution.primal = decoder.point();
  state.solution.dual = decoder.point();
  if (version > kVersionInDoubles) {
    decoder.lows(state.solution.primal);
    decoder.lows(state.solution.dual);
  }
  decoder.require(decoder.at_end(), "bytes follow the solution");
  return state;
}

}  // namespace bala
