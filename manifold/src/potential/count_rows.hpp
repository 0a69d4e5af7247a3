#pragma once

#include <helars/manifold/detail/counts.hpp>
#include <vector>

#include "rows/design.hpp"
#include "sample.hpp"

namespace helars::detail {

/// How a fit measures binomial or Poisson counts.
struct CountUnits {
  CountUnits() = default;
  CountUnits(const Dataset& data, const Eigen::VectorXd& weights, const FamilyTraits& family,
             double mean_response);

  /// Whether the log-likelihood is that of CountRows.
  bool in_use() const { return means || unit != 1; }

  MeanResponse kind = MeanResponse::none;
  bool means = false;  ///< Whether the responses are proportions or rates.

  /// A Poisson response y of weight w has the likelihood of y / unit with the weight w * unit, and
  /// xi less by log(unit). With responses of about 1, the total weight measures the information in
  /// the data, as the solvers assume.
  double unit = 1;
};

/// Rows as counts. Their log-likelihood is summed row by row, since the sufficient statistics,
/// psi and the log base are each larger than it by about the size of a count.
class CountRows {
 public:
  CountRows(const Dataset& data, const Eigen::VectorXd& weights, const Rows& rows,
            const CountUnits& units);

  /// How many times the rows occur, together.
  double total_copies() const;

  /// At each row's xi in working units.
  double log_likelihood(const BlockMatrix& xi) const;

 private:
  std::vector<Count> counts_;
  std::vector<double> copies_;
};

}  // namespace helars::detail
