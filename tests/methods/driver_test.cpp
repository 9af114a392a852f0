// The driver, with methods that follow a script: they stall, throw, lie and run out of memory.

#include <doctest/doctest.h>

#include <algorithm>
#include <random>
#include <stdexcept>

#include "lib/driver/routes.hpp"

namespace bala::test {
namespace {

/// A point's one scalar is its true error, so a script can tell the verifier one thing and the monitor
/// another.
class ScalarVerification final : public Verification {
 public:
  double submit(Iterate iterate, const Provenance& from, bool /*hurried*/) override {
    const double error = iterate.x.scalars.front();
    if (error < best) std::tie(best, found_by) = std::pair(error, from.algorithm);
    return error;
  }
  bool submit_ray(const Iterate& /*ray*/, bool /*ray_is_y*/) override { return false; }
  void checkpoint(Iterate /*iterate*/, const Provenance& /*from*/) override {}

  double best = HUGE_VAL;
  Algorithm found_by = Algorithm::Start;
};

enum class Ending { Repeat, Throw, OutOfMemory, LosePoint };

struct Script {
  Algorithm algorithm = Algorithm::Admm;
  std::vector<double> errors;  ///< The true error after each step.
  Ending ending = Ending::Repeat;
  double claimed_share = 1;  ///< Of the true error.
  double bytes = 0;
};

class ScriptedMethod final : public Route, public PrimalSource {
 public:
  explicit ScriptedMethod(Script script) : script_(std::move(script)) {}

  [[nodiscard]] RouteKind kind() const override { return RouteKind::Projection; }
  [[nodiscard]] Algorithm algorithm() const override { return script_.algorithm; }
  [[nodiscard]] std::string_view name() const override { return "scripted"; }
  [[nodiscard]] Cost cost() const override { return {1, script_.bytes}; }
  [[nodiscard]] std::optional<Cost> extended_cost() const override { return Cost(); }
  [[nodiscard]] StallRule::Limits stall_limits() const override { return {5}; }
  void keep() override { kept_ = error_; }
  [[nodiscard]] Point kept() const override {
    if (script_.ending == Ending::LosePoint || (script_.ending == Ending::OutOfMemory && is_full_))
      throw std::bad_alloc();
    return {{kept_}, {}};
  }
  void abandon() override { is_full_ = false; }

  Outcome run(const Context& context, Iterate& last) override {
    remedies.push_back(context.remedy);
    if (!context.start.x.scalars.empty()) start_error = context.start.x.scalars.front();
    const Outcome outcome = context.monitor.run(*this, [&] {
      advance();
      Candidate candidate;
      candidate.dual = {0};
      candidate.residual = {script_.claimed_share * error_};
      candidate.work = 1;
      return context.monitor.observe(*this, candidate, 0);
    });
    last = {kept(), {0}};
    return outcome == Outcome::Exhausted && context.yields_at_low_rank ? Outcome::Narrowed : outcome;
  }

  std::size_t steps = 0;
  std::optional<double> start_error;
  std::vector<Remedy> remedies;

 private:
  void advance() {
    if (steps < script_.errors.size()) {
      error_ = script_.errors[steps];
    } else if (script_.ending == Ending::Throw) {
      throw std::runtime_error("a fault");
    } else if (script_.ending != Ending::Repeat) {
      is_full_ = true;
      throw std::bad_alloc();
    }
    ++steps;
  }

  Script script_;
  double error_ = 1;
  double kept_ = 1;
  bool is_full_ = false;  ///< Whether its own work leaves no memory to write a point.
};

struct Stage {
  Stage() {
    form.b = {1};
    form.linear = 1;
    form.units.residual_weights = {1};
    callbacks.on_note = [this](const std::string& note) { notes += note + '\n'; };
  }

  Outcome play(const std::vector<Script>& scripts, double budget = HUGE_VAL) {
    std::vector<Turn> turns;
    turns.reserve(scripts.size());
    for (const Script& script : scripts)
      turns.push_back({methods.emplace_back(std::make_shared<ScriptedMethod>(script)), budget});
    Monitor monitor(form, settings, callbacks, verification, Monitor::Clock::now());
    return Routes(settings, std::move(turns)).run({form, settings, monitor, {}});
  }

  StandardForm form;
  Settings settings;
  Callbacks callbacks;
  ScalarVerification verification;
  std::string notes;
  std::vector<std::shared_ptr<ScriptedMethod>> methods;
};

Script solver() {
  return {Algorithm::Staircase, {1e-4, 1e-8}};
}

}  // namespace

TEST_CASE("a method that stalls hands its best point to the next") {
  Stage stage;
  CHECK(stage.play({{Algorithm::Admm, {1e-1, 1e-3, 1e-2}}, solver()}) == Outcome::Settled);
  CHECK(stage.methods[0]->steps == 7);
  CHECK(stage.methods[1]->start_error == 1e-3);
  CHECK(stage.verification.found_by == Algorithm::Staircase);
  CHECK(stage.notes.find("has stalled") != std::string::npos);
}

TEST_CASE("a method that yields a point of low rank goes on if the detour stalls") {
  Stage stage;
  const auto admm =
      std::make_shared<ScriptedMethod>(Script{Algorithm::Admm, {0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 1e-8}});
  const auto factor = std::make_shared<ScriptedMethod>(Script{Algorithm::Staircase, {1e-3}});
  Monitor monitor(stage.form, stage.settings, stage.callbacks, stage.verification, Monitor::Clock::now());
  Routes routes(stage.settings, {{admm, HUGE_VAL, std::make_shared<Turn>(Turn{factor})}});
  CHECK(routes.run({stage.form, stage.settings, monitor, {}}) == Outcome::Settled);
  CHECK(factor->start_error == 0.1);
  CHECK(admm->start_error == 1e-3);
  CHECK(stage.verification.found_by == Algorithm::Admm);
}

TEST_CASE("a method that gains too slowly for its budget loses its turn, and keeps it without one") {
  Script slow;
  for (double error = 1; error > 1e-7; error *= 0.9) slow.errors.push_back(error);
  for (const double budget : {10.0, HUGE_VAL}) {
    Stage stage;
    CHECK(stage.play({slow, solver()}, budget) == Outcome::Settled);
    CHECK(stage.verification.found_by == (std::isinf(budget) ? Algorithm::Admm : Algorithm::Staircase));
  }
}

TEST_CASE("ADMM loses its trial before the interior-point method if the budget is already spent") {
  for (const double budget : {1.0, 100.0}) {
    Stage stage;
    const Script exact{Algorithm::InteriorPoint, {1e-8}};
    CHECK(stage.play({{Algorithm::Staircase, {1e-3}}, {Algorithm::Admm, {1e-8}}, exact}, budget) ==
          Outcome::Settled);
    CHECK(stage.verification.found_by == (budget > 1 ? Algorithm::Admm : Algorithm::InteriorPoint));
  }
}

TEST_CASE("a method that lies settles nothing") {
  Stage stage;
  CHECK(stage.play({{Algorithm::Admm, {1e-2}, Ending::Repeat, 1e-9}, solver()}) == Outcome::Settled);
  CHECK(stage.verification.best == 1e-8);
}

TEST_CASE("a method that fails loses its turn, and the reason is noted") {
  for (const auto& [script, reason] :
       {std::pair{Script{Algorithm::Admm, {1e-2}, Ending::Throw}, "a fault"},
        {{Algorithm::Admm, {}, Ending::OutOfMemory}, "out of memory"},
        {{Algorithm::Admm, {1e-9}, Ending::Repeat, 1, 1e30}, "of memory, and"}}) {
    Stage stage;
    CHECK(stage.play({script, solver()}) == Outcome::Settled);
    CHECK(stage.verification.found_by == Algorithm::Staircase);
    CHECK(stage.notes.find(reason) != std::string::npos);
  }
}

TEST_CASE("a point that cannot be written out does not hide the next method's worse ones") {
  Stage stage;
  CHECK(stage.play({{Algorithm::Admm, {1e-4}, Ending::LosePoint}, {Algorithm::Staircase, {1e-2}}}) ==
        Outcome::Exhausted);
  CHECK(stage.verification.best == 1e-2);
}

TEST_CASE("an interior-point method that stalls is retried with each remedy in turn") {
  Stage stage;
  CHECK(stage.play({{Algorithm::Admm, {1e-2}}, {Algorithm::InteriorPoint, {1e-3}}}) == Outcome::Exhausted);
  CHECK(stage.methods[1]->remedies ==
        std::vector{Remedy::None, Remedy::ColdStart, Remedy::HigherPrecision, Remedy::DistantStart});
}

TEST_CASE("an interior-point method that has gone far from its start is not restarted cold") {
  Stage stage;
  CHECK(stage.play({{Algorithm::Admm, {1e-1}}, {Algorithm::InteriorPoint, {1e-4}}}) == Outcome::Exhausted);
  CHECK(stage.methods[1]->remedies ==
        std::vector{Remedy::None, Remedy::HigherPrecision, Remedy::DistantStart});
}

TEST_CASE("remedies may wait only if the interior-point method stalled far from a solution") {
  for (const double error : {0.5, 1e-4}) {
    Stage stage;
    const auto method = std::make_shared<ScriptedMethod>(Script{Algorithm::InteriorPoint, {error}});
    Monitor monitor(stage.form, stage.settings, stage.callbacks, stage.verification, Monitor::Clock::now());
    const Outcome outcome =
        Routes(stage.settings, {{method}}).run({stage.form, stage.settings, monitor, {}}, true);
    CHECK(outcome == (error > 0.1 ? Outcome::Deferred : Outcome::Exhausted));
    CHECK(method->remedies.size() == (error > 0.1 ? 1 : 3));
    CHECK(stage.verification.best == error);
  }
}

TEST_CASE("however the methods end, the verifier has seen the best of their points") {
  std::mt19937 random(1);
  for (int trial = 0; trial < 200; ++trial) {
    CAPTURE(trial);
    std::vector<Script> scripts(1 + random() % 4);
    double best = HUGE_VAL;
    for (Script& script : scripts) {
      script.ending = static_cast<Ending>(random() % 3);
      script.errors.resize(1 + random() % 4);
      for (double& error : script.errors)
        error = std::pow(10, std::uniform_real_distribution<>(-5, 0)(random));
      best = std::min(best, std::ranges::min(script.errors));
    }
    Stage stage;
    if (scripts.back().ending == Ending::Repeat) {
      CHECK(stage.play(scripts) == Outcome::Exhausted);
    } else {
      CHECK_THROWS_AS(stage.play(scripts), std::exception);
    }
    CHECK(stage.verification.best == best);
  }
}

}  // namespace bala::test
