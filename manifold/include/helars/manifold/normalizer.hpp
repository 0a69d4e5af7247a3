#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <memory>
#include <optional>
#include <span>
#include <vector>

namespace helars {

/// A closed interval.
struct Interval {
  double low = 0;
  double high = 0;

  bool covers(Interval inner) const { return low <= inner.low && inner.high <= high; }

  /// The least interval that covers both.
  Interval hull(Interval other) const {
    return {std::min(low, other.low), std::max(high, other.high)};
  }
};

/// The work that went into normalising constants.
struct Work {
  long ode_steps = 0;    ///< CVODE steps.
  long anchors = 0;      ///< Accurate values from which a sweep started, or that checked one.
  long quadratures = 0;  ///< Integrals or sums, those for anchors included.

  /// Whether curves were interpolated from quadratures alone, since no system could be derived.
  bool tabulated = false;
};

/// log A(xi, tau) and its derivatives as functions of xi, for one value of the extra parameters
/// tau. Threads may share a curve.
class Curve {
 public:
  virtual ~Curve() = default;

  /// The length of a row of cumulants for k statistics: log A, the k means and, if wanted, the
  /// covariances (0,0), (0,1), ..., (0,k-1), (1,1), ... Each part is padded to a multiple of 4.
  static constexpr int width(int k, bool covariance) {
    return covariance ? width(k, false) + (k * (k + 1) / 2 + 3) / 4 * 4 : (k + 4) / 4 * 4;
  }

  /// Writes a row of cumulants for each xi, with finite padding. Every xi lies in range(), and
  /// covariances may be read only if the request asked for them.
  virtual void evaluate(std::span<const double> xi, bool covariance, double* rows) const = 0;

  /// The values of xi that the curve serves: at least those that were asked for.
  virtual Interval range() const = 0;

  /// A bound on the absolute error of log A.
  virtual double error() const = 0;

  /// A bound on the error of a mean, in standard deviations of its statistic.
  virtual double mean_error() const = 0;

  /// The same for a covariance, in the product of the two deviations.
  virtual double covariance_error() const { return mean_error(); }

  /// Whether a fit with many rows may interpolate the curve, in place of evaluating it at each.
  virtual bool may_interpolate() const { return false; }
};

namespace detail {

inline void add_work(const Work& part, Work& total) {
  total.ode_steps += part.ode_steps;
  total.anchors += part.anchors;
  total.quadratures += part.quadratures;
}

/// Where the covariance of statistics i <= j stands in a Curve's row for k statistics.
constexpr int covariance_index(int k, int i, int j) {
  return Curve::width(k, false) + i * k - i * (i + 1) / 2 + j;
}

}  // namespace detail

/// What a curve is to serve: these xi at these extra parameters, with or without covariances.
struct CurveRequest {
  Interval range;
  Eigen::VectorXd extra;
  bool covariance = false;

  /// The statistics, counted from 0, whose parameters are on their limits. Where the variance of
  /// one is infinite, a curve may give a finite stand-in for it.
  std::vector<int> on_edge = {};
};

/// A limit on one extra parameter: side * (tau[index] - limit) <= 0.
struct Bound {
  int index = 0;
  double limit = 0;
  double side = 1;
  bool closed = false;  ///< Whether the family can be evaluated on the limit itself.

  /// Whether the extra parameter before this one must then be 0, as the odd power below a vanished
  /// even one must on the whole line.
  bool corner = false;
};

/// The change of variable y = center + scale * z. Only a family whose statistics are y, ..., y^k
/// uses one; its normalizer then works with z, ..., z^k and with the measure base(y) dz.
struct Units {
  double center = 0;
  double scale = 1;
};

/// The normalising constant of a family, in the working units of one fit. It may remember what it
/// has computed, so it serves one caller at a time.
class Normalizer {
 public:
  virtual ~Normalizer() = default;

  virtual Units units() const { return {}; }

  /// The simple limits on the extra parameters. contains() may be stricter.
  virtual std::vector<Bound> bounds() const = 0;

  /// Whether A is finite for these extra parameters and every xi in the range.
  virtual bool contains(Interval range, const Eigen::VectorXd& extra) const = 0;

  /// Parameters (xi, tau) inside the domain that roughly suit data whose statistics have these
  /// means and these mean absolute values.
  virtual Eigen::VectorXd start(const Eigen::VectorXd& mean, const Eigen::VectorXd& size) const = 0;

  /// A curve for each request, all of which the domain contains. A curve is null where the
  /// accuracy could not be reached.
  virtual std::vector<std::shared_ptr<const Curve>> curves(
      std::span<const CurveRequest> requests) = 0;

  /// Prepares for a link, before any curve is asked for: the slopes of the likelihood then depend
  /// on the covariances. Returns the place of y among the statistics of the curves, which may be
  /// after the family's own. By default it is looked up in FamilyTraits::statistics.
  virtual std::optional<int> follow_response() { return std::nullopt; }

  virtual Work work() const { return {}; }
};

}  // namespace helars
