#pragma once

#include <Eigen/Core>
#include <helars/core/detail/random.hpp>
#include <helars/manifold/dataset.hpp>
#include <helars/manifold/detail/loss.hpp>
#include <helars/manifold/detail/power_map.hpp>
#include <helars/manifold/family.hpp>
#include <memory>
#include <optional>

namespace helars::detail {

/// log A and the cumulants of the working statistics at one point.
struct Cumulants {
  long double log_normalizer = 0;
  Eigen::VectorXd mean;
  Eigen::MatrixXd covariance;  ///< Only where it is asked for.
  double error = 0;            ///< A bound on that of log A.
  double mean_error = 0;       ///< A bound on that of any mean.
};

/// What a slice is asked for, and where it puts the answers.
struct RowBatch {
  Eigen::MatrixXd xi;  ///< The linked parameters, a column for each row.
  bool covariance = false;

  /// Takes each row's result. The order must depend on `xi` alone.
  std::function<void(Eigen::Index row, const Cumulants& cumulants)> deliver;

  Work work = {};
};

/// log A as a function of the linked parameters, at one value of the extra ones. Threads may share
/// a slice.
class Slice {
 public:
  virtual ~Slice() = default;

  /// Stops at the first row that is outside the domain or inaccurate.
  virtual Point::Status evaluate(RowBatch& batch) const = 0;
};

/// The cumulants of some rows, each in its own row. The errors are the greatest of any.
struct CumulantColumns {
  Eigen::VectorXd log_normalizer;
  Eigen::MatrixXd mean;
  Eigen::MatrixXd covariance;  ///< Each matrix column by column, where it is asked for.
  double error = 0;
  double mean_error = 0;
  Work work = {};
};

/// out = diag(factors) * matrix, which Eigen's own product would form without vector instructions.
inline void scale_rows(const Eigen::VectorXd& factors,
                       const Eigen::Ref<const Eigen::MatrixXd>& matrix,
                       Eigen::Ref<Eigen::MatrixXd> out) {
  for (Eigen::Index j = 0; j < matrix.cols(); ++j) {
    out.col(j) = factors.cwiseProduct(matrix.col(j));
  }
}

/// A slice without extra parameters, so cheap that a call for each row would cost most.
class ColumnSlice : public Slice {
 public:
  /// `xi` has a row for each row.
  virtual CumulantColumns columns(const Eigen::Ref<const Eigen::MatrixXd>& xi,
                                  bool covariance) const = 0;

  Point::Status evaluate(RowBatch& batch) const final;
};

/// A convex function of the extra parameters that is infinite on the edge of the domain.
struct Barrier {
  double value = 0;
  Eigen::VectorXd slope;
  Eigen::MatrixXd hessian;
};

/// The normalising constant of a vector family in working statistics, with the data's own measure.
/// The linked ones depend on the data's linked ones alone. Threads may share it.
class VectorNormalizer {
 public:
  explicit VectorNormalizer(StatisticMap map) : map_(std::move(map)) {}

  /// With the data's own statistics.
  explicit VectorNormalizer(int count)
      : map_{LongVector::Zero(count), LongMatrix::Identity(count, count)} {}

  virtual ~VectorNormalizer() = default;

  const StatisticMap& map() const { return map_; }

  /// The working statistics of a response in the support.
  virtual Eigen::VectorXd statistics(const Eigen::VectorXd& y) const = 0;

  /// Parameters inside the domain that roughly suit statistics with these means and these mean
  /// absolute values. Their multiples lie deeper inside.
  virtual Eigen::VectorXd start(const Eigen::VectorXd& mean, const Eigen::VectorXd& size) const = 0;

  /// Null outside the domain.
  virtual std::unique_ptr<const Slice> slice(const Eigen::VectorXd& extra) const = 0;

  /// Whether log A is quadratic in the linked parameters.
  virtual bool is_quadratic() const { return false; }

  /// Where A stays finite up to a singular precision matrix, Newton's method needs a barrier to
  /// keep it away. This gives it, at extra parameters inside the domain.
  virtual std::optional<Barrier> barrier(const Eigen::VectorXd& /*extra*/) const { return {}; }

  /// The responses that take part, if that matrix is not positive definite here.
  virtual std::vector<int> singular_responses(const Eigen::VectorXd& /*extra*/) const { return {}; }

 private:
  StatisticMap map_;
};

/// A family with FamilyTraits::is_vector(). Its `parameters` are natural ones, the linked first.
/// The calls that take them throw InputError outside the domain, and AccuracyError.
class VectorFamily : public Family {
 public:
  using Family::Family;

  /// The vector family that this is, or null.
  static const VectorFamily* of(const Family& family) {
    return dynamic_cast<const VectorFamily*>(&family);
  }

  /// Why a finite response cannot be one of this family, as the rest of a sentence about it. It is
  /// empty if it can.
  virtual std::string fault(const Eigen::VectorXd& y) const = 0;

  /// Which of several responses such a fault is about, if it is about one.
  virtual std::optional<int> faulty_response(const Eigen::VectorXd& /*y*/) const { return {}; }

  /// The whole sentence, with the names of the data. It is empty if there is no fault.
  std::string fault_in(const Dataset& data, const Eigen::VectorXd& y) const;

  virtual double log_base_at(const Eigen::VectorXd& /*y*/) const { return 0; }

  /// Of the numbers that stand for the same response as y, as angles do, the nearest to another.
  virtual double nearest_alias(double y, double /*other*/) const { return y; }

  /// For responses that lie as these units say.
  virtual std::unique_ptr<const VectorNormalizer> in_units(const std::vector<Units>& units,
                                                           double tolerance) const = 0;

  /// The mean of each response, the probability of each class, or the mean direction.
  virtual Eigen::VectorXd mean(const Eigen::VectorXd& parameters) const = 0;

  /// The variances that go with those. For a direction it is 1 less the length of the mean.
  virtual Eigen::VectorXd variance(const Eigen::VectorXd& parameters) const = 0;

  virtual Eigen::VectorXd draw(const Eigen::VectorXd& parameters, Random& random) const = 0;

  /// The statistics as text, with these names for the responses or the classes.
  virtual std::vector<std::string> statistics_of(const std::vector<std::string>& /*names*/) const {
    return traits().statistics;
  }

  /// A categorical family for so many classes.
  virtual std::shared_ptr<const VectorFamily> with_classes(int /*count*/) const { return nullptr; }

  /// Whether the statistics are the responses and then their products, as a graph needs.
  virtual bool has_graph() const { return false; }

  /// As Family::moments(), perhaps without the covariance.
  Moments moments_at(const Eigen::VectorXd& parameters, double tolerance, bool covariance) const;

  double log_density(const Eigen::VectorXd& parameters, const Eigen::VectorXd& y) const;

  /// Roughly where the distribution at these parameters lies.
  virtual std::vector<Units> units_at(const Eigen::VectorXd& /*parameters*/) const {
    return std::vector<Units>(traits().dimension);
  }

  // These throw InputError, unless the response is one number.
  std::unique_ptr<Distribution> distribution(const Eigen::VectorXd& parameters) const override;
  void statistics(double y, std::span<double> values) const override;
  double log_base(double y) const override;
  std::unique_ptr<Normalizer> normalizer(Units suggested, double tolerance) const override;

 protected:
  /// Throws the InputError for parameters outside the domain.
  [[noreturn]] void refuse_parameters(const Eigen::VectorXd& parameters) const;

 private:
  Moments moments_from(const VectorNormalizer& source, const Eigen::VectorXd& parameters,
                       bool covariance) const;
};

/// A categorical family with the classes for so many linked parameters, and any other as it is.
inline std::shared_ptr<const Family> with_linked(std::shared_ptr<const Family> family,
                                                 long linked) {
  return family->traits().categorical
             ? VectorFamily::of(*family)->with_classes(static_cast<int>(linked) + 1)
             : std::move(family);
}

/// The names of so many classes. Those that the data do not name go by their numbers.
std::vector<std::string> class_names(const Dataset& data, int count);

/// The moments of k statistics at xi, from a curve with covariances.
Moments moments_on(const Curve& curve, double xi, int k);

/// Takes moments in working units back to the data's, with the rounding of both conversions.
Moments in_data_units(const Moments& working, const Eigen::VectorXd& parameters,
                      const StatisticMap& map, long double log_jacobian);

}  // namespace helars::detail
