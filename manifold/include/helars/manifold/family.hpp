#pragma once

#include <Eigen/Core>
#include <helars/manifold/normalizer.hpp>
#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace helars {

/// The accuracy that fits and evaluations aim at unless they are told otherwise.
inline constexpr double default_tolerance = 1e-8;

/// What a response that is not whole stands for, when its row has a weight.
enum class MeanResponse {
  none,        ///< Nothing: every response must be in the support.
  proportion,  ///< A binomial count over its trials, which are the weight.
  rate         ///< A Poisson count over its exposure, which is the weight.
};

/// A family's shape, precision or dispersion, as (slope * tau + shift)^power for its one extra
/// parameter.
struct ShapeParameter {
  std::string name;
  double slope = 1;
  double shift = 0;
  double power = 1;
};

/// What the engine and the reports need to know about a family.
struct FamilyTraits {
  std::string name;
  std::string definition;               ///< The text of its family file; empty if built in.
  std::vector<std::string> statistics;  ///< As text, such as "y" and "y^2".
  Interval support{-std::numeric_limits<double>::infinity(),
                   std::numeric_limits<double>::infinity()};
  bool discrete = false;
  bool has_integrand = true;  ///< False for a family known only by its ideal.
  bool normal_kind = false;   ///< The statistics are y and y^2, so there is a latent mean.
  bool quadratic = false;     ///< log A is quadratic in xi, so X'X says all about the rows.
  std::string edge;           ///< What an estimate on the edge of the parameter set means.
  MeanResponse mean_response = MeanResponse::none;

  /// Sentences for the author of its definition, which may not say what was meant.
  std::vector<std::string> warnings = {};

  bool power_statistics = false;  ///< The statistics are y, y^2, ..., y^k.
  std::optional<ShapeParameter> shape = {};

  /// Whether -xi / (2 tau) is the mean of a normal distribution behind the family.
  bool has_latent_normal = false;

  int linked = 1;     ///< How many of the first statistics meet the covariates.
  int dimension = 1;  ///< The number of responses.

  /// Whether the response is the number of a class, from 0. The first is the baseline, and a fit
  /// takes the number of classes from its data.
  bool categorical = false;

  bool directional = false;  ///< Whether the response is an angle or a unit vector.

  /// Whether its parameters are in Parameters::linked. Such a family takes no link, offset or
  /// lasso, and of the members of Family it has only the moments.
  bool is_vector() const { return linked > 1 || dimension > 1 || categorical; }
};

/// The distribution of the response at one value of the parameters.
class Distribution {
 public:
  virtual ~Distribution() = default;
  virtual double mean() const = 0;
  virtual double variance() const = 0;

  /// The probability of a value of at most y.
  virtual double cdf(double y) const = 0;

  /// The least y whose cdf is at least `probability`, which lies strictly between 0 and 1.
  virtual double quantile(double probability) const = 0;

  /// Minus infinity outside the support.
  virtual double log_density(double y) const = 0;
};

/// log A and the moments of the statistics at one point.
struct Moments {
  double log_normalizer = 0;
  Eigen::VectorXd mean;
  Eigen::MatrixXd covariance;
  double error_estimate = 0;  ///< A bound on the absolute error of log_normalizer.
  Work work;
};

/// An exponential family with density base(y) exp(xi T_1(y) + tau_1 T_2(y) + ...) / A(xi, tau).
/// A family does not change once it is made, and threads may share it.
class Family {
 public:
  explicit Family(FamilyTraits traits) : traits_(std::move(traits)) {}
  virtual ~Family() = default;

  const FamilyTraits& traits() const { return traits_; }
  int statistic_count() const { return static_cast<int>(traits_.statistics.size()); }

  /// Whether y is in the support, with finite statistics and a finite, positive base.
  bool supports(double y) const;

  /// log A and the moments at the natural parameters (xi, tau). Throws InputError outside the
  /// domain, and AccuracyError when no accurate value can be had.
  Moments moments(const Eigen::VectorXd& parameters, double tolerance = default_tolerance) const;

  /// The same as a fit would get them: from within a curve that reaches some deviations to each
  /// side. moments() has anchors right beside the point, so it is more accurate, and tests no
  /// sweep.
  Moments swept_moments(const Eigen::VectorXd& parameters,
                        double tolerance = default_tolerance) const;

  /// The distribution at (xi, tau), or null outside the domain. Throws InputError for a family
  /// known only by its ideal.
  virtual std::unique_ptr<Distribution> distribution(const Eigen::VectorXd& parameters) const = 0;

  /// Writes statistic_count() statistics of y.
  virtual void statistics(double y, std::span<double> values) const = 0;

  /// log base(y), or 0 where the base is not known.
  virtual double log_base(double y) const = 0;

  /// A normalizer for responses that lie about `suggested.center`, `suggested.scale` apart. The
  /// family chooses whether to work in units like those.
  virtual std::unique_ptr<Normalizer> normalizer(Units suggested, double tolerance) const = 0;

 protected:
  /// Roughly where the distribution at these parameters lies, for moments() to suggest.
  virtual Units locate(const Eigen::VectorXd& /*parameters*/) const { return {}; }

 private:
  Moments read_moments(const Eigen::VectorXd& parameters, double tolerance, bool swept) const;

  FamilyTraits traits_;
};

}  // namespace helars
