#include <fmt/core.h>
#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/core/errors.hpp>

#include "vector_families.hpp"

namespace helars::detail {
namespace {

// The probability of each class, the baseline first. Returns log A.
double class_probabilities(const Eigen::Ref<const Eigen::VectorXd>& xi, Eigen::VectorXd& result) {
  result.resize(1 + xi.size());
  result << 0, xi;
  Eigen::Index likeliest = 0;
  const double top = result.maxCoeff(&likeliest);
  result = (result.array() - top).unaryExpr([](double x) { return std::exp(x); });
  result[likeliest] = 0;
  const double others = result.sum();
  result[likeliest] = 1;
  result /= 1 + others;
  return top + std::log1p(others);
}

class MultinomialSlice : public Slice {
 public:
  Point::Status evaluate(RowBatch& batch) const override {
    Eigen::VectorXd all;
    Cumulants own;
    for (Eigen::Index row = 0; row < batch.xi.cols(); ++row) {
      const double log_normalizer = class_probabilities(batch.xi.col(row), all);
      own.log_normalizer = log_normalizer;
      own.mean = all.tail(batch.xi.rows());
      own.mean_error = epsilon * static_cast<double>(all.size());
      own.error = own.mean_error * (1 + log_normalizer);
      if (batch.covariance) {
        own.covariance.noalias() = -own.mean * own.mean.transpose();
        own.covariance.diagonal() += own.mean;
      }
      batch.deliver(row, own);
    }
    return Point::Status::valid;
  }
};

class MultinomialNormalizer : public VectorNormalizer {
 public:
  using VectorNormalizer::VectorNormalizer;

  Eigen::VectorXd statistics(const Eigen::VectorXd& y) const override {
    const Eigen::Index count = map().shift.size();
    return Eigen::VectorXd::Unit(1 + count, static_cast<Eigen::Index>(y[0])).tail(count);
  }

  Eigen::VectorXd start(const Eigen::VectorXd& mean,
                        const Eigen::VectorXd& /*size*/) const override {
    return (mean.array() / (1 - mean.sum())).log();
  }

  std::unique_ptr<const Slice> slice(const Eigen::VectorXd& /*extra*/) const override {
    return std::make_unique<MultinomialSlice>();
  }
};

class Multinomial : public VectorFamily {
 public:
  explicit Multinomial(int classes) : VectorFamily(traits_for(classes)) {}

  std::string fault(const Eigen::VectorXd& y) const override {
    return y[0] >= 0 && y[0] <= traits().linked && y[0] == std::floor(y[0])
               ? ""
               : fmt::format("is not the number of a class, from 0 to {}", traits().linked);
  }

  std::unique_ptr<const VectorNormalizer> in_units(const std::vector<Units>& /*units*/,
                                                   double /*tolerance*/) const override {
    return std::make_unique<MultinomialNormalizer>(traits().linked);
  }

  Eigen::VectorXd mean(const Eigen::VectorXd& parameters) const override {
    Eigen::VectorXd all;
    class_probabilities(parameters, all);
    return all;
  }

  Eigen::VectorXd variance(const Eigen::VectorXd& parameters) const override {
    const Eigen::ArrayXd all = mean(parameters);
    return all * (1 - all);
  }

  Eigen::VectorXd draw(const Eigen::VectorXd& parameters, Random& random) const override {
    const Eigen::VectorXd all = mean(parameters);
    int drawn = 0;
    for (double left = random.uniform(); drawn < traits().linked && left > all[drawn]; ++drawn) {
      left -= all[drawn];
    }
    return Eigen::VectorXd::Constant(1, drawn);
  }

  std::vector<std::string> statistics_of(const std::vector<std::string>& names) const override {
    return names.size() == 1 + traits().statistics.size()
               ? std::vector(names.begin() + 1, names.end())
               : traits().statistics;
  }

  std::shared_ptr<const VectorFamily> with_classes(int count) const override {
    return multinomial_family(count);
  }

 private:
  static FamilyTraits traits_for(int classes) {
    FamilyTraits traits;
    traits.name = "multinomial";
    for (int k = 1; k < classes; ++k) {
      traits.statistics.push_back(fmt::format("y={}", k));
    }
    traits.support = {0, classes - 1.0};
    traits.discrete = traits.categorical = true;
    traits.linked = classes - 1;
    return traits;
  }
};

}  // namespace

std::shared_ptr<const VectorFamily> multinomial_family(int classes) {
  // Each covariate has a coefficient for every class, and Newton's method takes the cube of that.
  constexpr int most_classes = 200;
  if (classes < 2 || classes > most_classes) {
    throw InputError(fmt::format("the family multinomial takes 2 to {} classes, and not {}",
                                 most_classes, classes));
  }
  return std::make_shared<Multinomial>(classes);
}

}  // namespace helars::detail
