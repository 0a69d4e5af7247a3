#pragma once

#include <optional>
#include <vector>

#include "linked_family.hpp"

namespace helars::detail {

/// Finds roughly where in xi a family has a given mean, before any curve covers that place.
class MeanSearch {
 public:
  /// Only the extra parameters of `line`, and which of them are on an edge, count.
  MeanSearch(const LinkedFamily& family, Normalizer& normalizer, CurveRequest line);

  /// Points of the domain to start from, `xi` first if it is one.
  std::vector<double> inside_points(double xi, std::size_t most) const;

  /// A xi a little beyond the one of this mean: on the side of the lesser means if `side` is -1,
  /// and of the greater if it is 1. If the domain ends first, it is near that end. Nothing if the
  /// family cannot be computed on the way.
  std::optional<double> beyond(double mean, double side, double guess) const;

  /// The cumulants at one xi, as a curve's row. It is empty if they cannot be computed.
  std::vector<double> row_at(double xi) const;

  /// xi + change, or less of a change if the domain ends at little more than that.
  double moved(double xi, double change) const;

 private:
  struct Probe {
    double xi;
    double step;  ///< Newton's, towards the mean that is sought.
    double unit;  ///< As LinkedFamily::unit.
  };

  bool contains(double xi) const { return normalizer_.contains({xi, xi}, line_.extra); }
  std::optional<Probe> probe(double xi, double mean) const;

  const LinkedFamily& family_;
  Normalizer& normalizer_;
  CurveRequest line_;
};

}  // namespace helars::detail
