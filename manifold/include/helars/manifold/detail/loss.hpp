#pragma once

#include <Eigen/Core>
#include <helars/core/detail/numbers.hpp>
#include <helars/manifold/normalizer.hpp>
#include <memory>
#include <string>
#include <vector>

namespace helars::detail {

/// The coordinates of a loss, in working units, and the scale on which it is solved.
struct Space {
  int dimension = 0;
  int extra_count = 0;        ///< The last coordinates, which are common to all rows.
  std::vector<Bound> bounds;  ///< On some of those, with Bound::index a coordinate.
  double total_weight = 0;    ///< What is said to be per row is per unit of this.
  double tolerance = 0;       ///< The aim for the accuracy of a path.

  std::string family_name;

  /// The end of a message on lost accuracy. It names a covariate that others nearly span, and is
  /// empty if there is none.
  std::string collinearity;

  /// The end of a message on a normalising constant that is out of reach. It may be empty.
  std::string remedy = {};

  /// Whether a point costs more, without bound, the further its rows lie in a tail.
  bool has_costly_tails = false;

  bool is_convex = true;  ///< Under a link it may not be.

  /// Whether the loss is known to have a floor, as that of one natural parameter has on data that
  /// are not separated.
  bool is_bounded = false;

  /// The factor, at most 1, on every Fisher distance per row that is taken as negligible. It keeps
  /// those distances a small part of a standard error when the total weight is huge.
  double refinement() const;

  /// The Fisher distance per row within which a solve of the path must end.
  double aim() const;

  bool on_boundary(const Eigen::VectorXd& theta) const;
  bool is_within_bounds(const Eigen::VectorXd& theta) const;

  /// The first coordinate, which is the intercept of a regression, and the extra ones.
  std::vector<int> common() const;

  /// The coordinates that are not among `left_out`, in rising order.
  std::vector<int> without(const std::vector<int>& left_out) const;

  /// The space of these coordinates, in rising order and with all the extra ones among them.
  Space restricted(const std::vector<int>& coordinates) const;
};

/// A number with an estimated bound on its error.
struct Estimate {
  double value = 0;
  double error = 0;
};

/// Which second derivatives are wanted. The Hessian comes with the Fisher matrix. `rough` is both,
/// but the Fisher matrix of the coefficients may err by 1e-7 of its diagonal if that is quicker.
/// With `steering` both may err by a few percent, which will do for the steps of a search. `fisher`
/// alone may be an update of the last such matrix, whose quadratic forms err by at most 2e-8.
enum class Second { none, fisher, hessian, rough, steering };

/// A loss and its derivatives at one place.
struct Point {
  enum class Status { valid, outside_domain, inaccurate };

  Eigen::VectorXd theta;
  long double loss = 0;     ///< Wide, so that a change of the expected statistics costs no digits.
  Eigen::VectorXd slope;    ///< The gradient of the loss.
  Eigen::MatrixXd fisher;   ///< Empty where it was not asked for.
  Eigen::MatrixXd hessian;  ///< Also empty where the two are always the same.
  Status status = Status::valid;

  double loss_error = 0;          ///< A bound on the error of the loss.
  double truncation = 0;          ///< What an Expansion leaves out of it besides.
  double mean_error = 0;          ///< A bound on that of a row's means, in standard deviations.
  double table_mean_error = 0;    ///< The part of that which is not the curve's.
  double joint_error = infinity;  ///< A bound on the curve's joint error; see joint_errors.hpp.
  Eigen::VectorXd slope_rounding = {};  ///< The rounding of each slope; it comes with `fisher`.
  double solver_error = 0;  ///< The Fisher distance per row to the point that was sought.

  /// With `fisher` come some rows where xi is least and greatest. They foretell the
  /// range of xi at points nearby, which spares a pass over all rows.
  std::vector<Eigen::Index> extreme_rows = {};
  Interval range = {};  ///< Of xi.

  bool valid() const { return status == Status::valid; }
  const Eigen::MatrixXd& curvature() const { return hessian.size() > 0 ? hessian : fisher; }
};

/// Corrects straight steps from a point, where the loss has a wall too steep for a quadratic model.
/// After the correction, the slope is much as that model foretold for the straight step.
class Bend {
 public:
  struct Step {
    Eigen::VectorXd theta;
    bool foreseen = true;  ///< False if the step meets a wall that is new, or leaves one.
  };

  virtual ~Bend() = default;

  /// Whether the point is on such a wall. That then takes the place of the last bound, which a
  /// straight step may pass.
  virtual bool on_wall() const { return false; }

  virtual Step operator()(Eigen::VectorXd target) const { return {std::move(target)}; }
};

/// The divergence from a point by its derivatives there, which serve for short moves. A few *stiff*
/// rows, such as those at the pole of a link, may be taken whole.
class Expansion {
 public:
  virtual ~Expansion() = default;

  virtual bool has_stiff_rows() const = 0;

  /// The point for each column of `thetas`. Rows that are not stiff give their terms of second
  /// order or, with `higher`, all to the fourth; only then do they add to its truncation.
  virtual std::vector<Point> evaluate(const Eigen::MatrixXd& thetas, bool higher) const = 0;

  /// The error of third_order() is about this times the fourth power of a move's Fisher length.
  virtual double likely_rest() const = 0;

  /// For each column of `moves`, the term of third order of the rows that are not stiff. Its error
  /// bounds the next term, and what projecting anew would gain.
  virtual std::vector<Estimate> third_order(const Eigen::MatrixXd& moves) const = 0;
};

/// All that the solvers see of a model: minus the log-likelihood of its rows, up to a constant,
/// when they have given expected statistics. With the observed statistics its minimum is the
/// maximum-likelihood estimate. With those that a point expects, it is the divergence from there.
///
/// The losses that are made from one share its caches, so together they serve one thread.
class Loss {
 public:
  explicit Loss(Space space) : space_(std::move(space)) {}
  virtual ~Loss() = default;

  const Space& space() const { return space_; }

  /// The point for each column of `thetas`, in one pass over the rows. Second derivatives can be
  /// had for a single column only. `near` is a point nearby that has them, if one is at hand.
  virtual std::vector<Point> evaluate(const Eigen::MatrixXd& thetas, Second second,
                                      const Point* near) const = 0;

  /// The loss as a function of some coordinates, as Space::restricted takes them. The others stay
  /// as they are in `theta`.
  virtual std::unique_ptr<const Loss> restricted(const std::vector<int>& coordinates,
                                                 const Eigen::VectorXd& theta) const = 0;

  /// The divergence D(p, .), for a point p of this loss.
  virtual std::unique_ptr<const Loss> from(const Point& p) const = 0;

  /// A point q of this loss, as from(p) would give it. Far from p its slope may be left at 0.
  virtual Point seen_from(const Point& p, Point q) const = 0;

  /// A loss that is nearly this one and much cheaper, or null. Its error is not known, and nor do
  /// its points have the extreme rows of this.
  virtual std::unique_ptr<const Loss> sketch() const { return nullptr; }

  /// A point well inside the domain, with the candidates' coefficients of `theta`.
  virtual Eigen::VectorXd interior_start(const Eigen::VectorXd& theta) const = 0;

  /// A better start than that for the estimate without candidates, if one is known. Throws
  /// NoEstimateError if that estimate is known not to exist.
  virtual std::optional<Eigen::VectorXd> likely_start() const { return {}; }

  /// If some rows of `theta` lie beyond an end of the domain, a point close by where none does.
  virtual std::optional<Eigen::VectorXd> moved_inside(const Eigen::VectorXd& /*theta*/) const {
    return {};
  }

  /// Whether the domain ends close to some rows of p, whose terms may then change steeply.
  virtual bool is_near_an_end(const Point& /*p*/) const { return false; }

  /// Some rows that a move from `theta` takes beyond an end of the domain, or more than
  /// `least_part` of the way there. Each is a column, whose product with a move is the part of that
  /// way which the row goes.
  virtual Eigen::MatrixXd rows_near_end(const Eigen::VectorXd& /*theta*/,
                                        const Eigen::VectorXd& /*move*/,
                                        double /*least_part*/) const {
    return {};
  }

  /// A small part of the rows, in rising order: those whose linear predictors are least and
  /// greatest. None if all rows together cost little more than those.
  virtual std::vector<Eigen::Index> outer_rows(const Eigen::VectorXd& /*theta*/) const {
    return {};
  }

  /// A loss that takes some of those whole, and all others by their quadratic model at p. It is
  /// null if there is none, and its points do not have the extreme rows of this.
  virtual std::unique_ptr<const Loss> local_model(const Point& /*p*/,
                                                  const std::vector<Eigen::Index>& /*rows*/) const {
    return nullptr;
  }

  /// Where the loss stays finite up to an end of its domain, a minimum may lie beyond that. If
  /// `theta` does, this is the message that says so, and otherwise it is empty. The extreme rows of
  /// a point that is `near` may stand for all.
  virtual std::string obstacle(const Eigen::VectorXd& /*theta*/,
                               const Point* /*near*/ = nullptr) const {
    return "";
  }

  /// Where that end is curved, this loss plus `weight` times a barrier at it. Otherwise null.
  virtual std::unique_ptr<const Loss> with_barrier(double /*weight*/) const { return nullptr; }

  /// Under a link, how far from the main mode lies a second one that some row needs for its mean,
  /// in deviations of the response. Otherwise 0.
  virtual double second_mode_distance(const Point& /*p*/) const { return 0; }

  /// Under a link, how far the mean of some row is from that of the responses, in their deviations.
  /// Otherwise 0.
  virtual double farthest_mean(const Point& /*p*/) const { return 0; }

  /// Under a link, how near the mean of some row is to an end of the support, in those deviations.
  virtual double least_room(const Point& /*p*/) const { return infinity; }

  /// The part of a move from p that is worth a trial. Under a link a long one may send the means of
  /// a few rows so far from the data that their curve is costly, and certain to be refused.
  virtual double trusted_part(const Point& /*p*/, const Eigen::VectorXd& /*move*/) const {
    return 1;
  }

  /// About a point p that has its Fisher matrix and outlives the result. Null if none can be had.
  virtual std::unique_ptr<const Expansion> expansion(const Point& /*p*/) const { return nullptr; }

  /// For steps from a point p that has its extreme rows. It must not outlive this loss. For
  /// `short_steps` the extreme rows of p stand for all.
  virtual std::unique_ptr<const Bend> bend(const Point& /*p*/, bool /*short_steps*/) const {
    return std::make_unique<Bend>();
  }

  /// The same as restricted(), with the other coordinates 0.
  std::unique_ptr<const Loss> on(const std::vector<int>& coordinates) const {
    return restricted(coordinates, Eigen::VectorXd::Zero(space_.dimension));
  }

  /// One point, with its Fisher matrix.
  Point point(const Eigen::VectorXd& theta, const Point* near = nullptr,
              Second second = Second::hessian) const {
    return std::move(evaluate(theta, second, near).front());
  }

 private:
  Space space_;
};

/// A dot product with the digits of Point::loss.
inline long double wide_product(const Eigen::VectorXd& a, const Eigen::VectorXd& b) {
  long double sum = 0;
  for (Eigen::Index i = 0; i < a.size(); ++i) {
    sum += static_cast<long double>(a[i]) * b[i];
  }
  return sum;
}

/// Coordinates that leave the path together.
struct Candidate {
  std::string name;
  std::vector<int> coordinates;
  std::vector<std::string> margins = {};  ///< The candidates that may not leave before this one.
};

}  // namespace helars::detail
