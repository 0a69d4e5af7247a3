#pragma once

#include <helars/core/detail/numbers.hpp>
#include <helars/manifold/family.hpp>
#include <vector>

#include "link_function.hpp"

namespace helars::detail {

/// What a link needs to know of a family and of the curves of its normalizer.
struct LinkedFamily {
  /// Makes the normalizer follow the response. Throws InputError if it cannot.
  LinkedFamily(const Family& family, const LinkFunction& link, Normalizer& normalizer);

  /// The length of a curve's row of cumulants.
  int width() const { return Curve::width(followed, true); }

  /// These read such a row.
  double mean(const double* row) const { return row[1 + response]; }
  double covariance(const double* row, int i, int j) const {
    return row[covariance_index(followed, std::min(i, j), std::max(i, j))];
  }
  double mean_slope(const double* row, int i) const { return covariance(row, response, i); }

  /// A change of xi over which the distribution changes markedly: its first statistic moves by a
  /// deviation, or its mean comes e times nearer to an end of the support.
  double unit(const double* row) const;

  /// Whether y is the first statistic. The scores of eta and of tau are then uncorrelated.
  bool is_response_first() const { return response == 0; }

  LinkFunction link;
  int statistics;
  int response;      ///< The place of y among the statistics of a curve.
  int followed;      ///< How many those are: one more than `statistics` if y is none of its own.
  double direction;  ///< 1 if the mean rises with xi, and -1 if it falls.
  bool binary;       ///< Whether xi is the log odds of the mean, and so needs no search.
  bool has_integrand;

  /// Beyond this xi a binary response is 1 to rounding and log A is xi, so no curve need go there.
  double certain_odds;

  /// Below this eta a count under the log link has only two values, and needs no curve either.
  double rare_eta = -infinity;
};

}  // namespace helars::detail
