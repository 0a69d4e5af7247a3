#include <fmt/core.h>
#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/core/errors.hpp>
#include <helars/manifold/detail/exponentials.hpp>

#include "vector_families.hpp"

namespace helars::detail {
namespace {

class MultinomialSlice : public ColumnSlice {
 public:
  CumulantColumns columns(const Eigen::Ref<const Eigen::MatrixXd>& xi,
                          bool covariance) const override {
    const auto entries = [](auto&& column) { return std::span(column.data(), column.size()); };
    const Eigen::Index count = xi.cols();
    Eigen::VectorXd top = Eigen::VectorXd::Zero(xi.rows());
    CumulantColumns all{top, Eigen::MatrixXd(xi.rows(), count), {}};
    for (const auto& own : xi.colwise()) {
      top = top.cwiseMax(own);
    }
    Eigen::VectorXd& total = all.log_normalizer;
    exponentials(total.data(), top.data(), -1, entries(total));  // That of the baseline.
    for (Eigen::Index k = 0; k < count; ++k) {
      exponentials(xi.col(k).data(), top.data(), -1, entries(all.mean.col(k)));
      total += all.mean.col(k);
    }
    scale_rows(total.cwiseInverse(), all.mean, all.mean);
    take_logarithms(entries(total));
    all.log_normalizer += top;
    all.mean_error = epsilon * static_cast<double>(count + 1);
    all.error = all.mean_error * (1 + all.log_normalizer.maxCoeff());
    all.covariance.resize(xi.rows(), covariance ? count * count : 0);
    for (Eigen::Index k = 0; k < count && covariance; ++k) {
      scale_rows(-all.mean.col(k), all.mean, all.covariance.middleCols(k * count, count));
      all.covariance.col(k * count + k) += all.mean.col(k);
    }
    return all;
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
    Eigen::ArrayXd all(1 + parameters.size());
    all << 0, parameters;
    all = (all - all.maxCoeff()).unaryExpr([](double x) { return std::exp(x); });
    return all / all.sum();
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
