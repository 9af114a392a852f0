#include "parsers/solutions/state_file.hpp"

#include <doctest/doctest.h>
#include <zlib.h>

#include "lib/verify/verify.hpp"
#include "parsers/text_source.hpp"
#include "tests/support/planted.hpp"
#include "tests/support/samples.hpp"
#include "tests/support/scratch_folder.hpp"

namespace bala {
namespace {

/// Sets a word of a state file, counted from the version, and makes the checksum right again.
std::string with_state_word(std::string bytes, std::size_t index, std::uint64_t value) {
  const auto put = [&bytes](std::size_t offset, std::uint64_t word) {
    for (std::size_t k = 0; k < 8; ++k) bytes[offset + k] = static_cast<char>(word >> (8 * k));
  };
  put(8 + 8 * index, value);
  put(bytes.size() - 8, crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size() - 8));
  return bytes;
}

TEST_CASE("state files of version 1 open whole, and are written again as version 2") {
  const struct {
    Sample sample;
    const char* name;
    RouteKind route;
    double rho;
    long sweeps;
  } files[] = {{blocks_sample(), "blocks.v1.bala", RouteKind::LowRank, 8, 120},
               {mixed_sample(), "mixed.v1.bala", RouteKind::InteriorPoint, 1024, 0}};
  for (const auto& file : files) {
    const Start state = read_solution(sample_path(file.name), file.sample.problem).start;
    CHECK(state.solution == file.sample.solution);
    CHECK((state.resume.route == file.route));
    CHECK(state.resume.rho == file.rho);
    CHECK(state.resume.age == file.sweeps);
    const ScratchFolder folder;
    write_state(state, folder.path("again"));
    CHECK(folder.read("again") == with_state_word(read_bytes(sample_path(file.name)), 0, 2));
  }
}

TEST_CASE("a state of the projection route has version 2, opens whole, and is what is written") {
  const Sample sample = blocks_sample();
  const Start state = read_solution(sample_path("blocks.v2.bala"), sample.problem).start;
  CHECK(state.solution == sample.solution);
  CHECK((state.resume.route == RouteKind::Projection));
  const ScratchFolder folder;
  write_state(state, folder.path("again"));
  CHECK(folder.read("again") == read_bytes(sample_path("blocks.v2.bala")));
  CHECK(folder.read("again") == with_state_word(folder.read("again"), 0, 2));
}

TEST_CASE("a state with low parts has version 3, opens whole, and is what is written") {
  const Sample sample = blocks_sample();
  const Start state = read_solution(sample_path("blocks.v3.bala"), sample.problem).start;
  CHECK(measure_errors(sample.problem, state.solution, 1e-24).worst() <= 1e-24);
  const ScratchFolder folder;
  write_state(state, folder.path("again"));
  const std::string again = folder.read("again");
  CHECK(again == read_bytes(sample_path("blocks.v3.bala")));
  CHECK(again == with_state_word(again, 0, 3));
  CHECK(mentions(sample.refusal(with_state_word(again, again.size() / 8 - 3, 0x3FF0000000000000)),
                 "a low part is too large"));
}

TEST_CASE("the rho that earlier releases stored for a method without one is read as none") {
  const ScratchFolder folder;
  write_state({blocks_sample().solution, {RouteKind::LowRank, 1e30}}, folder.path("a"));
  CHECK(parse_state("a", folder.read("a")).resume.rho == 0);
}

TEST_CASE("a state reads back bit for bit, and its size is that of the factor") {
  const ScratchFolder folder;
  for (std::uint64_t seed = 0; seed < 8; ++seed) {
    const Start state{test::planted_model(test::shape_for_seed(seed), seed).solution, {RouteKind::Auto, 0.1}};
    write_state(state, folder.path("a"));
    CHECK(parse_state("a", folder.read("a")).solution == state.solution);
  }
  Start large;
  large.solution = {{std::vector<double>(5000, 0.5), {}}, {{}, {SymmetricMatrix::factor(5000, 4)}}};
  write_state(large, folder.path("a"));
  CHECK(folder.read("a").size() == 8 * (5000 * 5 + 13));
  CHECK(parse_state("a", folder.read("a")).solution == large.solution);
}

TEST_CASE("every truncation and every flipped bit of a state is refused as damage") {
  const Sample sample = mixed_sample();
  const std::string whole = read_bytes(sample_path("mixed.v1.bala"));
  for (std::size_t at = 1; at < whole.size(); ++at) {
    REQUIRE(mentions(sample.refusal(whole.substr(0, at)), "damaged"));
  }
  for (std::size_t bit = 0; bit < 8 * whole.size(); ++bit) {
    std::string bytes = whole;
    bytes[bit / 8] = static_cast<char>(bytes[bit / 8] ^ (1 << (bit % 8)));
    const std::string message = sample.refusal(bytes);
    REQUIRE_MESSAGE(mentions(message, "damaged"), message);
  }
  CHECK(mentions(sample.refusal(whole + '\n'), "damaged"));
}

TEST_CASE("a state with a right checksum is still not trusted") {
  const Sample sample = blocks_sample();
  const std::string whole = read_bytes(sample_path("blocks.v1.bala"));
  CHECK(sample.refusal(with_state_word(whole, 0, 4)) ==
        "start: the state file has version 4, and this bala reads up to version 3; use a newer bala");
  for (std::size_t index = 0; index < whole.size() / 8 - 2; ++index) {
    for (const std::uint64_t value : {~std::uint64_t{0}, std::uint64_t{0x7FF} << 52}) {
      CAPTURE(index);
      CHECK(sample.refusal(with_state_word(whole, index, value)) != "accepted");
    }
  }
  CHECK(mixed_sample().refusal(whole) ==
        "start: does not fit the problem: variables: expected 1 matrices, found 0");
}

}  // namespace
}  // namespace bala
