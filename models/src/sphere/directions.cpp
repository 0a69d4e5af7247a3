// The families of unit vectors, and of angles as unit vectors in the plane.

#include <fmt/core.h>
#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <numbers>

#include "sphere.hpp"
#include "vector/vector_families.hpp"

namespace helars::detail {
namespace {

constexpr double full_turn = 2 * std::numbers::pi;

// How a family's responses and statistics stand to the unit vector, its products and their measure.
struct SphereCoding {
  int dimension = 0;
  bool quadratic = false;
  bool by_cvode = false;
  std::optional<double> period = {};  // Of an angle.

  Eigen::VectorXd unit_vector(const Eigen::VectorXd& y) const {
    if (!period) {
      return y.normalized();
    }
    const double angle = full_turn * (std::fmod(y[0], *period) / *period);
    return Eigen::Vector2d(std::cos(angle), std::sin(angle));
  }

  // An angle is from 0 up to the period.
  Eigen::VectorXd response(const Eigen::VectorXd& direction) const {
    if (!period) {
      return direction;
    }
    const double turns = std::atan2(direction[1], direction[0]) / full_turn;
    return Eigen::VectorXd::Constant(1, std::fmod(turns + 1, 1) * *period);
  }

  int statistic_count() const {
    return quadratic ? dimension * (dimension + 3) / 2 - 1 : dimension;
  }

  // Twice the angle has the cosine 2 y1^2 - 1 and the sine 2 y1 y2.
  StatisticMap map() const {
    const int count = statistic_count();
    StatisticMap result{LongVector::Zero(count), LongMatrix::Identity(count, count)};
    if (period && quadratic) {
      result.shift[2] = -1;
      result.matrix(2, 2) = result.matrix(3, 3) = 2;
    }
    return result;
  }
};

class SphereNormalizer : public VectorNormalizer {
 public:
  SphereNormalizer(SphereCoding coding, double tolerance)
      : VectorNormalizer(coding.map()),
        coding_(coding),
        monomials_(coding.dimension, coding.quadratic ? 4 : 0),
        settings_{std::log(coding.period.value_or(full_turn) / full_turn), tolerance,
                  coding.by_cvode} {}

  Eigen::VectorXd statistics(const Eigen::VectorXd& y) const override {
    const Eigen::VectorXd unit = coding_.unit_vector(y);
    return coding_.quadratic ? with_products(unit).head(coding_.statistic_count()) : unit;
  }

  // The approximate estimate of von Mises and Fisher's family, of Banerjee and others (2005).
  Eigen::VectorXd start(const Eigen::VectorXd& mean,
                        const Eigen::VectorXd& /*size*/) const override {
    const int m = coding_.dimension;
    const double square = mean.head(m).squaredNorm();
    Eigen::VectorXd result = Eigen::VectorXd::Zero(mean.size());
    result.head(m) = mean.head(m) * (m - square) / std::max(1 - square, epsilon);
    return result;
  }

  std::unique_ptr<const Slice> slice(const Eigen::VectorXd& extra) const override {
    return coding_.quadratic ? fisher_bingham_slice(quadratic_form(extra, coding_.dimension),
                                                    monomials_, settings_)
                             : von_mises_fisher_slice(settings_);
  }

 private:
  SphereCoding coding_;
  Monomials monomials_;
  SphereSettings settings_;
};

class Directions : public VectorFamily {
 public:
  Directions(FamilyTraits traits, SphereCoding coding, bool period_is_assumed)
      : VectorFamily(std::move(traits)), coding_(coding), period_is_assumed_(period_is_assumed) {}

  std::string fault(const Eigen::VectorXd& y) const override {
    // Coordinates that were typed with two decimals are within this.
    const double most_rounding = 0.005 * std::sqrt(coding_.dimension);
    if (!coding_.period && !(std::abs(y.norm() - 1) <= most_rounding)) {
      return fmt::format(
          "has the length {:.6g}, so it is not on the unit sphere; divide it by its length",
          y.norm());
    }
    if (period_is_assumed_ && std::abs(y[0]) > 2 * full_turn) {
      return fmt::format(
          "is {0}, more than two turns in radians; for degrees use the family {1}:360, and for "
          "radians {1}:2*pi",
          y[0], traits().name);
    }
    return "";
  }

  std::unique_ptr<const VectorNormalizer> in_units(const std::vector<Units>& units,
                                                   double tolerance) const override {
    constexpr double widest_arc = 0.1;  // A deviation, in turns. Beyond it the series is short.
    if (coding_.period && coding_.quadratic && !coding_.by_cvode &&
        units[0].scale < widest_arc * *coding_.period) {
      return arc_normalizer(units[0], *coding_.period, tolerance);
    }
    return std::make_unique<SphereNormalizer>(coding_, tolerance);
  }

  std::vector<Units> units_at(const Eigen::VectorXd& /*parameters*/) const override {
    return std::vector<Units>(traits().dimension, {0, coding_.period.value_or(1)});
  }

  double nearest_alias(double y, double other) const override {
    return coding_.period ? other + std::remainder(y - other, *coding_.period) : y;
  }

  // The mean direction does not exist where the mean is 0.
  Eigen::VectorXd mean(const Eigen::VectorXd& parameters) const override {
    const Eigen::VectorXd vector = mean_vector(parameters);
    return coding_.response(vector / vector.norm());
  }

  Eigen::VectorXd variance(const Eigen::VectorXd& parameters) const override {
    return Eigen::VectorXd::Constant(1, 1 - mean_vector(parameters).norm());
  }

  Eigen::VectorXd draw(const Eigen::VectorXd& parameters, Random& random) const override {
    const int m = coding_.dimension;
    const Eigen::VectorXd x =
        coding_.map().matrix.diagonal().cast<double>().cwiseProduct(parameters);
    return coding_.response(
        draw_on_sphere(x.head(m), quadratic_form(x.tail(x.size() - m), m), random));
  }

  std::vector<std::string> statistics_of(const std::vector<std::string>& names) const override {
    if (coding_.period || std::ssize(names) != coding_.dimension) {
      return traits().statistics;
    }
    std::vector<std::string> all = with_products(names);
    all.resize(statistic_count());
    return all;
  }

 private:
  Eigen::VectorXd mean_vector(const Eigen::VectorXd& parameters) const {
    return moments_at(parameters, default_tolerance, false).mean.head(coding_.dimension);
  }

  SphereCoding coding_;
  bool period_is_assumed_;
};

}  // namespace

std::shared_ptr<const VectorFamily> sphere_family(int dimension, bool quadratic, bool by_cvode) {
  constexpr int most_quadratic = 16;  // The monomials of degree 4 are then 4,845.
  constexpr int most_linear = 200;    // Beyond this the Bessel series overflows.
  const SphereCoding coding{dimension, quadratic, by_cvode};
  FamilyTraits traits;
  traits.name = quadratic ? "fisher-bingham" : "von-mises-fisher";
  check_dimension(traits.name, dimension, 2, quadratic ? most_quadratic : most_linear);
  traits.statistics = with_products(numbered_responses(dimension));
  traits.statistics.resize(coding.statistic_count());
  traits.support = {-1, 1};
  traits.linked = traits.dimension = dimension;
  traits.directional = true;
  return std::make_shared<Directions>(std::move(traits), coding, false);
}

std::shared_ptr<const VectorFamily> angle_family(const std::string& name,
                                                 std::optional<double> period, bool quadratic,
                                                 bool by_cvode) {
  const SphereCoding coding{2, quadratic, by_cvode, period.value_or(full_turn)};
  FamilyTraits traits;
  traits.name = name;
  traits.statistics = {"cos", "sin", "cos2", "sin2"};
  traits.statistics.resize(coding.statistic_count());
  traits.linked = 2;
  traits.directional = true;
  return std::make_shared<Directions>(std::move(traits), coding, !period);
}

}  // namespace helars::detail
