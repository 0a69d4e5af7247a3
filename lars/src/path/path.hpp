#pragma once

#include <functional>
#include <helars/lars/fit.hpp>
#include <helars/manifold/detail/loss.hpp>
#include <optional>
#include <vector>

namespace helars::detail {

/// An estimate on some of the coordinates, in working units.
struct Submodel {
  std::vector<int> coordinates;  ///< Those of the full loss that have not left.
  Point point;                   ///< Of the loss on these coordinates.

  /// The coefficients on all coordinates of the full loss.
  Eigen::VectorXd theta(const Space& full) const;
};

struct PathStep {
  Submodel model;
  std::optional<std::string> removed = {};  ///< The candidate that left.
  std::optional<double> level = {};         ///< The t* at which it did.
  double divergence = 0;                    ///< To the last step.
  std::optional<double> lambda = {};
};

struct Path {
  std::vector<PathStep> steps;
  double error_estimate = 0;  ///< As Diagnostics::error_estimate.
};

/// The error estimate is a cautious bound, so it earns a warning only this far above the tolerance.
inline constexpr double warning_factor = 100;

/// Receives the part of some work that is done.
using Progress = std::function<void(double)>;

/// Does some work, and returns nothing or, if it finds no estimate or no accurate one, the cause.
/// That lacks the remedy, which is meant for a whole fit.
std::optional<std::string> obstacle_to(const std::function<void()>& work);

/// Where each of `items` stands in the sorted list `all`.
std::vector<int> positions(const std::vector<int>& items, const std::vector<int>& all);

std::vector<int> coordinates_of(const std::vector<Candidate>& candidates);

/// Throws AccuracyError unless the point is valid.
Point checked(Point point);

/// Throws AccuracyError if a path with this error estimate is worthless.
void check_path_error(const Space& space, double error);

/// The candidates that are no other's margin, with their positions among these coordinates.
std::vector<Candidate> free_to_leave(const std::vector<Candidate>& remaining,
                                     const std::vector<int>& coordinates);

/// Gives each step of a backward path its divergence to the last.
void measure_divergences(const Loss& full, Path& path);

/// The extended least angle regression path, on which these candidates leave. All other
/// coordinates are kept, as a margin is until it is free to leave. The rule may be empty. A path
/// that `must_be_accurate` is refused as soon as it is bound to fail check_path_error().
Path trace_path(const Loss& full, std::vector<Candidate> candidates, const Rule& rule,
                bool must_be_accurate, const Progress& progress);

/// Path::error_estimate, where each step is a minimum that does not rest on the others.
double error_of_minima(const Loss& full, const Path& path);

}  // namespace helars::detail
