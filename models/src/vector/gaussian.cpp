// The density exp(xi'y - y'Ky/2), on all of space or on the orthant.

#include <fmt/core.h>
#include <Eigen/Cholesky>
#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/core/errors.hpp>
#include <numbers>

#include "axes.hpp"
#include "monomials.hpp"
#include "orthant/orthant.hpp"
#include "orthant/tilted_normal.hpp"
#include "vector_families.hpp"

namespace helars::detail {
namespace {

Eigen::MatrixXd precision_of(const Eigen::VectorXd& extra, int dimension) {
  return -2 * quadratic_form(extra, dimension);
}

// The closed form on all of space.
class GaussianSlice : public Slice {
 public:
  GaussianSlice(const Eigen::MatrixXd& precision, double log_unit)
      : pairs_(product_pairs(static_cast<int>(precision.rows()))) {
    const Eigen::Index m = precision.rows();
    const Eigen::LLT<Eigen::MatrixXd> factor(precision);
    sigma_ = factor.solve(Eigen::MatrixXd::Identity(m, m));
    constant_ = log_unit + static_cast<double>(m) / 2 * std::log(2 * std::numbers::pi) -
                factor.matrixLLT().diagonal().array().log().sum();
    rounding_ = 4 * epsilon * precision.diagonal().dot(sigma_.diagonal());
  }

  const Eigen::MatrixXd& sigma() const { return sigma_; }

  void at(const Eigen::Ref<const Eigen::VectorXd>& xi, bool covariance, Cumulants& own) const {
    const Eigen::Index m = xi.size();
    own.mean.resize(m + std::ssize(pairs_));
    auto mu = own.mean.head(m);
    mu = sigma_.lazyProduct(xi);
    for (Eigen::Index a = m; const auto& [i, j] : pairs_) {
      own.mean[a++] = sigma_(i, j) + mu[i] * mu[j];
    }
    own.log_normalizer = constant_ + xi.dot(mu) / 2;
    own.error = rounding_ * (1 + xi.dot(mu)) + epsilon * std::abs(constant_);
    own.mean_error = rounding_ * own.mean.lpNorm<Eigen::Infinity>();
    if (covariance) {
      fill_covariance(own);
    }
  }

  Point::Status evaluate(RowBatch& batch) const override {
    Cumulants own;
    for (Eigen::Index row = 0; row < batch.xi.cols(); ++row) {
      at(batch.xi.col(row), batch.covariance, own);
      batch.deliver(row, own);
    }
    return Point::Status::valid;
  }

 private:
  // By Isserlis' theorem.
  void fill_covariance(Cumulants& own) const {
    const Eigen::Index m = sigma_.rows();
    const Eigen::MatrixXd& s = sigma_;
    const auto mu = own.mean.head(m);
    Eigen::MatrixXd& c = own.covariance;
    c.resize(own.mean.size(), own.mean.size());
    c.topLeftCorner(m, m) = s;
    for (Eigen::Index a = m; const auto& [i, j] : pairs_) {
      c.col(a).head(m) = mu[i] * s.col(j) + mu[j] * s.col(i);
      c.row(a).head(m) = c.col(a).head(m);
      for (Eigen::Index b = m; const auto& [k, l] : pairs_) {
        c(b++, a) = s(i, k) * s(j, l) + s(i, l) * s(j, k) + mu[k] * c(l, a) + mu[l] * c(k, a);
      }
      ++a;
    }
  }

  std::vector<std::pair<int, int>> pairs_;
  Eigen::MatrixXd sigma_;
  double constant_ = 0;
  double rounding_ = 0;  // Relative, of the inverse.
};

bool is_positive_definite(const Eigen::MatrixXd& matrix) {
  return matrix.allFinite() && matrix.llt().info() == Eigen::Success;
}

class GaussianNormalizer : public VectorNormalizer {
 public:
  GaussianNormalizer(const Eigen::VectorXd& center, const Eigen::VectorXd& scale, bool truncated,
                     double tolerance, bool by_cvode)
      : VectorNormalizer(quadratic_map(center, scale.asDiagonal())),
        center_(center),
        scale_(scale),
        log_unit_(scale.array().log().sum()) {
    if (truncated) {
      orthant_.emplace(-center.cwiseQuotient(scale), log_unit_, tolerance, by_cvode);
    }
  }

  Eigen::VectorXd statistics(const Eigen::VectorXd& y) const override {
    return with_products((y - center_).cwiseQuotient(scale_));
  }

  // The standard normal, since the responses are standardised.
  Eigen::VectorXd start(const Eigen::VectorXd& mean,
                        const Eigen::VectorXd& /*size*/) const override {
    Eigen::VectorXd result = Eigen::VectorXd::Zero(mean.size());
    for (Eigen::Index a = dimension(); const auto& [i, j] : product_pairs(dimension())) {
      result[a++] = i == j ? -0.5 : 0;
    }
    return result;
  }

  std::unique_ptr<const Slice> slice(const Eigen::VectorXd& extra) const override {
    const Eigen::MatrixXd precision = precision_of(extra, dimension());
    if (!is_positive_definite(precision)) {
      return nullptr;
    }
    return orthant_ ? orthant_->slice(precision)
                    : std::make_unique<GaussianSlice>(precision, log_unit_);
  }

  bool is_quadratic() const override { return !orthant_; }

  // Minus the logarithm of det K, which is twice log A of the centred normal.
  std::optional<Barrier> barrier(const Eigen::VectorXd& extra) const override {
    if (!orthant_) {
      return std::nullopt;
    }
    Cumulants own;
    GaussianSlice(precision_of(extra, dimension()), 0)
        .at(Eigen::VectorXd::Zero(dimension()), true, own);
    return Barrier{2 * static_cast<double>(own.log_normalizer), 2 * own.mean.tail(extra.size()),
                   2 * own.covariance.bottomRightCorner(extra.size(), extra.size())};
  }

  std::vector<int> singular_responses(const Eigen::VectorXd& extra) const override {
    constexpr double least_share = 0.2;  // Of the greatest entry in the flat direction.
    const Eigen::MatrixXd precision = precision_of(extra, dimension());
    std::vector<int> concerned;
    if (orthant_ && precision.allFinite() && !is_positive_definite(precision)) {
      const Eigen::VectorXd flat = Axes(precision).vectors.col(0).cwiseAbs();
      for (int i = 0; i < dimension(); ++i) {
        if (flat[i] >= least_share * flat.maxCoeff()) {
          concerned.push_back(i);
        }
      }
    }
    return concerned;
  }

 private:
  int dimension() const { return static_cast<int>(center_.size()); }

  Eigen::VectorXd center_;
  Eigen::VectorXd scale_;
  double log_unit_;
  std::optional<Orthant> orthant_;
};

class Gaussian : public VectorFamily {
 public:
  Gaussian(FamilyTraits traits, bool by_cvode)
      : VectorFamily(std::move(traits)), by_cvode_(by_cvode) {}

  std::string fault(const Eigen::VectorXd& y) const override {
    return y.minCoeff() >= traits().support.low
               ? ""
               : fmt::format("is {}, outside the support of truncated-normal, which begins at 0",
                             y.minCoeff());
  }

  std::optional<int> faulty_response(const Eigen::VectorXd& y) const override {
    return std::ranges::min_element(y) - y.begin();
  }

  std::unique_ptr<const VectorNormalizer> in_units(const std::vector<Units>& units,
                                                   double tolerance) const override {
    Eigen::VectorXd center(traits().dimension);
    Eigen::VectorXd scale(traits().dimension);
    for (int i = 0; i < traits().dimension; ++i) {
      center[i] = units[i].center;
      scale[i] = units[i].scale;
    }
    return std::make_unique<GaussianNormalizer>(center, scale, is_truncated(), tolerance,
                                                by_cvode_);
  }

  std::vector<Units> units_at(const Eigen::VectorXd& parameters) const override {
    std::vector<Units> units(traits().dimension);
    if (const std::optional<Latent> latent = latent_at(parameters)) {
      Eigen::VectorXd center = latent->mean;
      Eigen::VectorXd scale = latent->root.rowwise().norm();
      if (is_truncated()) {
        center = TiltedNormal(latent->mean, latent->root).center();
        scale = scale.cwiseMin(center);
      }
      for (int i = 0; i < traits().dimension; ++i) {
        units[i] = scale[i] > 0 && std::isfinite(center[i]) ? Units{center[i], scale[i]} : Units();
      }
    }
    return units;
  }

  Eigen::VectorXd mean(const Eigen::VectorXd& parameters) const override {
    return moments_at(parameters, default_tolerance, false).mean.head(traits().dimension);
  }

  Eigen::VectorXd variance(const Eigen::VectorXd& parameters) const override {
    return moments_at(parameters, default_tolerance, true)
        .covariance.diagonal()
        .head(traits().dimension);
  }

  Eigen::VectorXd draw(const Eigen::VectorXd& parameters, Random& random) const override {
    const std::optional<Latent> latent = latent_at(parameters);
    if (!latent) {
      refuse_parameters(parameters);
    }
    if (is_truncated()) {
      return TiltedNormal(latent->mean, latent->root).draw(random);
    }
    Eigen::VectorXd noise(traits().dimension);
    std::ranges::generate(noise, [&] { return random.normal(); });
    return latent->mean + latent->root * noise;
  }

  std::vector<std::string> statistics_of(const std::vector<std::string>& names) const override {
    return std::ssize(names) == traits().dimension ? with_products(names) : traits().statistics;
  }

  bool has_graph() const override { return true; }

 private:
  // The normal distribution before any truncation.
  struct Latent {
    Eigen::VectorXd mean;
    Eigen::MatrixXd root;  // The lower Cholesky factor of the covariance.
  };

  bool is_truncated() const { return traits().support.low == 0; }

  std::optional<Latent> latent_at(const Eigen::VectorXd& parameters) const {
    const int m = traits().dimension;
    const Eigen::MatrixXd precision = precision_of(parameters.tail(parameters.size() - m), m);
    if (!is_positive_definite(precision)) {
      return std::nullopt;
    }
    const Eigen::MatrixXd sigma = GaussianSlice(precision, 0).sigma();
    return Latent{sigma * parameters.head(m), sigma.llt().matrixL()};
  }

  bool by_cvode_;
};

}  // namespace

std::shared_ptr<const VectorFamily> gaussian_family(int dimension, bool truncated, bool by_cvode) {
  // The Fisher matrix has the fourth power of the dimension as entries, over 4.
  constexpr int most_responses = 50;
  FamilyTraits traits;
  traits.name = truncated ? "truncated-normal" : "normal";
  check_dimension(traits.name, dimension, 2, truncated ? Orthant::most_dimensions : most_responses);
  traits.statistics = with_products(numbered_responses(dimension));
  traits.support.low = truncated ? 0 : -infinity;
  traits.linked = traits.dimension = dimension;
  return std::make_shared<Gaussian>(std::move(traits), by_cvode);
}

}  // namespace helars::detail
