#pragma once

#include <list>

#include "lib/driver/attempt.hpp"
#include "lib/driver/recipes.hpp"

namespace bala {

/// Makes attempts on one reformulation after another, until the incumbent is satisfied or none is left. An
/// attempt that fails costs nothing that the incumbent holds.
class Search {
 public:
  /// `start` may be null.
  Search(const Task& task, const Verifier& verifier, const Start* start);

  /// May throw Stopped. Passes on an attempt's failure only if nothing else gave a point.
  void run();

  /// Leaves the incumbent with a point or a ray: the start or the origin, if nothing better was found.
  void finish();

  /// Puts another solve's point in the place of the one that the incumbent accepted.
  void overrule(Result rival);

  [[nodiscard]] const Verdict& verdict() const { return incumbent_.verdict(); }
  Verdict take_verdict() { return incumbent_.take(); }

  [[nodiscard]] const std::list<Attempt>& attempts() const { return attempts_; }
  [[nodiscard]] const std::optional<Errors>& start_errors() const { return start_errors_; }
  /// Why an attempt failed, if one did.
  [[nodiscard]] const std::string& failure() const { return failure_; }
  [[nodiscard]] std::optional<Status> stop_reason() const;
  /// Whether time is up, so that no more may go into a proof.
  [[nodiscard]] bool is_hurried() const;

 private:
  void try_recipe(Recipe recipe, const Start* start, const std::string& note);
  void look_for_rays();
  void extend();
  void tighten();
  /// Returns false if the recipe's relaxation proved to be of no use. `other_follows` says that the other
  /// layout is next, if it is affordable.
  bool attempt(const Recipe& recipe, const Start* start, const std::string& note, bool other_follows = false);
  void try_without_faces(Recipe& recipe);
  bool repeats_cold_start(const Attempt& attempt);
  [[nodiscard]] bool may_do_better(double least_error) const;
  [[nodiscard]] bool start_is_whole() const;
  void measure_start();
  void submit_start();
  void submit_origin();

  const Task& task_;
  const Verifier& verifier_;
  const Start* start_;
  Settings rough_settings_;
  Task rough_task_;   ///< For the attempts in doubles.
  double tolerance_;  ///< Theirs, and later the task's.
  Incumbent incumbent_;
  Recipes recipes_;
  std::optional<Errors> start_errors_;
  bool start_submitted_ = false;
  std::string failure_;
  std::string rival_route_;
  std::list<Attempt> attempts_;
  std::vector<const StandardForm*> cold_forms_;  ///< Of the attempts that ran without a start.
};

}  // namespace bala
