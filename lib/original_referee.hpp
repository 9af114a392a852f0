#pragma once

#include <optional>

#include "lib/builder/builder.hpp"
#include "lib/engine/monitor.hpp"
#include "lib/verify/slack_orderings.hpp"

namespace bala {

/// Undoes the builder and verifies on the original data, holding the best point or the ray that it has seen.
/// No status but those of a limit comes from anywhere else.
class OriginalReferee : public Referee {
 public:
  OriginalReferee(const Problem& problem, const Builder& builder, double tolerance,
                  const Callbacks& callbacks, SlackOrderings orderings)
      : problem_(problem),
        builder_(builder),
        tolerance_(tolerance),
        callbacks_(callbacks),
        orderings_(std::move(orderings)) {}

  double submit(Iterate iterate, const Provenance& from, bool hurried) override;
  [[nodiscard]] bool is_huge(std::size_t numbers) const override;
  Point recall(bool successor_follows) override;
  bool submit_ray(const Iterate& ray, bool ray_is_y) override;
  void checkpoint(Iterate iterate, const Provenance& from) override;

  /// The same, for a point or ray in the file's terms.
  double submit(Start point, std::string_view route, bool hurried);
  bool submit_ray(Solution ray, Status status, double decisive);

  /// Settles for a ray that was good but not decisive, once nothing better can come.
  void fall_back_on_ray();

  [[nodiscard]] bool has_point() const { return has_point_; }
  [[nodiscard]] bool settled() const { return best_.status != Status::Inaccurate; }

  /// Gives up the verdict: its status, solution, errors and route.
  Result take() { return std::move(best_); }

 private:
  void forget_point();

  const Problem& problem_;
  const Builder& builder_;
  double tolerance_;
  const Callbacks& callbacks_;
  SlackOrderings orderings_;
  bool has_point_ = false;
  Result best_;
  std::optional<Result> ray_;
};

/// The pair (0, 0), with factors of no columns.
Iterate zero_iterate(const StandardForm& form);

}  // namespace bala
