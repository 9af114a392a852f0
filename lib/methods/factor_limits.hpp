#pragma once

namespace bala {

// What the methods that hold X as a factor agree on. A column's weight is its squared length.

/// A block of a lower order gains nothing from a factor.
inline constexpr int kLeastLowRankOrder = 50;
/// A column whose weight is under this share of the largest carries no reliable direction.
inline constexpr double kNegligibleColumn = 1e-9;
/// Those above this share count towards the rank in the log.
inline constexpr double kRankShare = 1e-6;
/// Below this error a run may rest for a while, as the factor gains its last columns.
inline constexpr double kPlateauError = 1e-2;
/// A column under this share of the mean weight is spare, and shows that the rank is large enough.
inline constexpr double kSpareColumnShare = 0.01;
/// A Lanczos search ends once a step gains less than this share.
inline constexpr double kRitzAccuracy = 0.05;
/// The longest Lanczos search for a direction that the factor lacks.
inline constexpr int kMostKrylovSteps = 3000;

/// A factor widens only for a violation that is this many times the one within its own range. A smaller one
/// is what unfinished steps leave, and more columns would only slow them.
inline constexpr double kBeyondRange = 4;

}  // namespace bala
