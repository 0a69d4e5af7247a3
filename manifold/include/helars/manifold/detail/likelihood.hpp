#pragma once

#include <Eigen/Core>
#include <helars/manifold/dataset.hpp>
#include <helars/manifold/detail/loss.hpp>
#include <helars/manifold/detail/penalty.hpp>
#include <helars/manifold/family.hpp>
#include <helars/manifold/link.hpp>
#include <memory>
#include <string>
#include <vector>

namespace helars::detail {

class VectorFamily;

/// How the coordinates of a loss relate to the data.
struct Layout {
  std::vector<std::string> covariates;  ///< Those at the coordinates after the intercept.
  std::vector<int> columns;             ///< Where they stand in the data.
  Eigen::VectorXd spreads;              ///< Their standard deviations.
  long row_count = 0;

  /// The number of observations: the sum of the weights, but a proportion or a rate is one.
  double sample_size = 0;

  /// The error per row that the rounding of xi leaves in the log-likelihood of large counts.
  double rounding = 0;

  /// The parameters in the units of the data are to_data * theta + shift. It is upper triangular.
  Eigen::MatrixXd to_data;
  Eigen::VectorXd shift;

  /// For a vector family, how many coordinates the intercept and each covariate have, and the
  /// standard deviations of those statistics. A graph has one for each edge, and no intercept.
  int linked = 0;
  Eigen::VectorXd linked_spreads;
  bool is_graph = false;

  /// The coordinates of a covariate, counted from 1.
  std::vector<int> coordinates_of(int covariate) const;

  /// Parameters in the units of the data, in their parts. Throws AccuracyError unless finite.
  Parameters split(const Eigen::VectorXd& values) const;
};

/// The log-likelihood of rows that a fit did not see.
struct HeldOut {
  Eigen::VectorXd log_likelihoods;    ///< Of the rows that were scored, at each point.
  double size = 0;                    ///< How many observations they are.
  std::vector<Eigen::Index> outside;  ///< The rows that are outside the domain at some point.
};

/// A model with its observed rows: a loss, and what it takes to report on that.
class Likelihood {
 public:
  virtual ~Likelihood() = default;

  virtual const Loss& loss() const = 0;
  virtual const Layout& layout() const = 0;

  /// The log-likelihood at `theta`, where loss() or a restriction of it has this value.
  virtual double log_likelihood(const Eigen::VectorXd& theta, long double loss) const = 0;

  /// Scores the rows of the same data that these weights pick, at each column of `thetas`. Throws
  /// AccuracyError if that cannot be done accurately.
  virtual HeldOut score(Eigen::VectorXd weights, const Eigen::MatrixXd& thetas) const = 0;

  virtual Work work() const = 0;
};

/// The regression of a vector family on the covariates that are neither constant nor spanned, or
/// the model of a graph. The data and the family must outlive it. Throws as Regressions does, and
/// as its estimable().
std::unique_ptr<const Likelihood> vector_likelihood(const Dataset& data,
                                                    const Eigen::VectorXd& weights,
                                                    const VectorFamily& family, double tolerance);

/// The covariates that are constant in the rows with a positive weight.
std::vector<int> constant_columns(const Dataset& data, const Eigen::VectorXd& weights);

/// The regressions of some rows on any of their covariates, all in the same working units:
/// covariates are standardised, and the response is in the normalizer's units. They share one
/// normalizer, so together they serve one thread. The family and the data must outlive this object,
/// and the likelihoods too, unless those score no rows. Lists of columns are in rising order.
class Regressions {
 public:
  /// Throws InputError for malformed data or an unsuitable link, and NoEstimateError for a constant
  /// response.
  Regressions(const Dataset& data, const Eigen::VectorXd& weights, const Family& family, Link link,
              double tolerance);

  /// The covariates that are not constant. No others may be asked for.
  const std::vector<int>& columns() const;

  long row_count() const;
  int extra_count() const;
  double spread(int column) const;

  /// The regression on those of the columns that earlier ones do not span. Throws NoEstimateError
  /// for too few rows, separation or a perfect fit.
  std::unique_ptr<const Likelihood> estimable(const std::vector<int>& columns) const;
  std::unique_ptr<const Likelihood> estimable() const { return estimable(columns()); }

  /// The regression on all of the columns, which need not have an estimate.
  std::unique_ptr<const Likelihood> unchecked(const std::vector<int>& columns) const;

  /// At a point of unchecked(columns), the slope of the loss by every covariate of the data.
  Eigen::VectorXd slopes(const std::vector<int>& columns, const Eigen::VectorXd& theta) const;

  /// The standard deviation of these columns' part of the working linear predictor, with the sum of
  /// the weights as its divisor. Its coordinates are the columns that earlier ones do not span.
  Norm deviation(const std::vector<int>& columns) const;

  /// The sum of the weights, times a unit of the working linear predictor in that of the data.
  double penalty_unit() const;

 private:
  struct State;

  std::shared_ptr<const State> state_;
};

}  // namespace helars::detail
