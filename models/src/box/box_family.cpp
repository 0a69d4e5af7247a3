#include "box_family.hpp"

#include <fmt/format.h>
#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/core/detail/text.hpp>
#include <helars/core/errors.hpp>

#include "box_integrand.hpp"
#include "domain/symbolic_tools.hpp"
#include "vector/monomials.hpp"

namespace helars::detail {
namespace {

BoxPoint as_box_point(const Eigen::VectorXd& y) {
  BoxPoint point{};
  std::ranges::copy(y, point.begin());
  return point;
}

class BoxFamily : public VectorFamily {
 public:
  BoxFamily(FamilyTraits traits, BoxIntegrand integrand)
      : VectorFamily(std::move(traits)), integrand_(std::move(integrand)) {}

  std::optional<int> faulty_response(const Eigen::VectorXd& y) const override {
    for (int i = 0; i < integrand_.dimension; ++i) {
      if (!integrand_.box[i].covers({y[i], y[i]})) {
        return i;
      }
    }
    return std::nullopt;
  }

  std::string fault(const Eigen::VectorXd& y) const override {
    if (const std::optional<int> i = faulty_response(y)) {
      return fmt::format("is {}, outside the support of the family {}, which there is [{}, {}]",
                         y[*i], traits().name, integrand_.box[*i].low, integrand_.box[*i].high);
    }
    return integrand_.factor(as_box_point(y)) > 0
               ? ""
               : "is where the base of the family " + traits().name + " is 0";
  }

  double log_base_at(const Eigen::VectorXd& y) const override {
    return static_cast<double>(std::log(integrand_.factor(as_box_point(y))) +
                               integrand_.exponent(as_box_point(y)));
  }

  std::unique_ptr<const VectorNormalizer> in_units(const std::vector<Units>& units,
                                                   double tolerance) const override {
    return box_normalizer(integrand_, units, tolerance);
  }

  std::vector<Units> units_at(const Eigen::VectorXd& parameters) const override {
    constexpr double reach = 0x1p48;  // Farther out, rounding hides the terms of lower degree.
    const DensePolynomial f = integrand_.at(parameters);
    const Bulk bulk(f, integrand_.box, reach, -infinity);
    if (bulk.diverges()) {
      refuse_parameters(parameters);
    }
    std::vector<Units> units(integrand_.dimension);
    for (int i = 0; i < integrand_.dimension; ++i) {
      units[i] = bulk.units(i);
    }
    return units;
  }

  Eigen::VectorXd mean(const Eigen::VectorXd& parameters) const override {
    return response_moments(parameters).col(0);
  }

  Eigen::VectorXd variance(const Eigen::VectorXd& parameters) const override {
    return response_moments(parameters).col(1);
  }

  Eigen::VectorXd draw(const Eigen::VectorXd& parameters, Random& random) const override {
    const WorkingBox box(integrand_, units_at(parameters));
    const DensePolynomial f = working_exponent(box, parameters);
    DensePolynomial factor(box.factor.degrees());
    factor.add(1, box.factor);
    const BoxPoint z = WorkingBox::bulk(f, box.box, -infinity).draw(factor, random);
    Eigen::VectorXd y(box.dimension);
    for (int i = 0; i < box.dimension; ++i) {
      y[i] = std::clamp(box.units[i].center + box.units[i].scale * z[i], integrand_.box[i].low,
                        integrand_.box[i].high);
    }
    return y;
  }

  // A file has its own names for the responses.
  std::vector<std::string> statistics_of(const std::vector<std::string>& names) const override {
    return traits().definition.empty() && names.size() > 1 ? with_products(names)
                                                           : traits().statistics;
  }

 private:
  static DensePolynomial working_exponent(const WorkingBox& box,
                                          const Eigen::VectorXd& parameters) {
    return box.at((box.map.matrix.transpose() * parameters.cast<long double>()).cast<double>());
  }

  // The mean and the variance of each response, which need not be a statistic.
  Eigen::MatrixX2d response_moments(const Eigen::VectorXd& parameters) const {
    const WorkingBox box(integrand_, units_at(parameters));
    const DensePolynomial f = working_exponent(box, parameters);
    const Bulk bulk = WorkingBox::bulk(f, box.box, -infinity);
    const BoxPowers own = box.factor.degrees();
    const std::optional<MomentTable> table =
        integrate_box(f, bulk, {own[0] + 2, own[1] + 2, own[2] + 2}, bulk.top());
    if (!table) {
      throw AccuracyError("the moments of the responses cannot be computed accurately");
    }
    Eigen::MatrixX2d result(box.dimension, 2);
    for (int i = 0; i < box.dimension; ++i) {
      Eigen::Vector3d sums = Eigen::Vector3d::Zero();
      for (const auto& [monomial, coefficient] : box.factor.terms) {
        for (BoxPowers powers = monomial; double& sum : sums) {
          sum += static_cast<double>(coefficient) * table->values[table->index(powers)].value;
          ++powers[i];
        }
      }
      sums /= sums[0];
      const auto [center, scale] = box.units[i];
      result.row(i) << center + scale * sums[1], scale * scale * (sums[2] - sums[1] * sums[1]);
    }
    return result;
  }

  BoxIntegrand integrand_;
};

SparsePolynomial numeric_polynomial(const PolynomialTerms& terms) {
  SparsePolynomial result;
  for (const auto& [powers, coefficient] : terms) {
    result.terms[box_powers(powers)] = to_double(coefficient);
  }
  return result;
}

void check_independent(const BoxIntegrand& integrand, const std::vector<std::string>& statistics) {
  constexpr long double least_share = 1e-14L;  // Beyond the rounding of the coefficients.
  const LongMatrix shares =
      WorkingBox(integrand, std::vector<Units>(integrand.dimension)).map.matrix.cwiseAbs();
  for (Eigen::Index k = 0; k < shares.rows(); ++k) {
    if (!(shares(k, k) > least_share * shares.row(k).sum())) {
      throw InputError(fmt::format(
          "the statistic {} is a constant plus a combination of those before it, so their "
          "parameters cannot be told apart; leave it out",
          statistics[k]));
    }
  }
}

// On a grid, whose points go far out on an infinite side.
void check_positive(const BoxIntegrand& integrand) {
  constexpr int count = 17;
  constexpr double offset = 0.382;  // It keeps them off the zeros of simple factors.
  const auto coordinate = [&](Interval side, int index) {
    const double share = (index + offset) / count;
    const double far = std::sinh(count * (2 * share - 1));
    if (std::isinf(side.low) == std::isinf(side.high)) {
      return std::isinf(side.low) ? far : side.low + share * (side.high - side.low);
    }
    return std::isinf(side.low) ? side.high - std::exp(std::asinh(far))
                                : side.low + std::exp(std::asinh(far));
  };
  const PowerTable<char> grid({count - 1, count - 1, count - 1});
  for (int entry = 0; entry < std::ssize(grid.values); ++entry) {
    BoxPoint point{};
    std::ranges::transform(integrand.box, grid.powers(entry), point.begin(), coordinate);
    if (integrand.factor.terms.empty() || integrand.factor(point) < 0) {
      throw InputError(
          fmt::format("the 'base' is not positive at ({:.6g}), which is in the support",
                      fmt::join(std::span(point).first(integrand.dimension), ", ")));
    }
  }
}

}  // namespace

std::shared_ptr<const VectorFamily> box_family(const VectorIntegrand& integrand,
                                               const Variables& parameters, FamilyTraits traits,
                                               NormalizerKind kind) {
  traits.dimension = static_cast<int>(integrand.box.size());
  if (traits.dimension > box_axes) {
    throw InputError(fmt::format("a family on a box has at most {} variables, and not {}", box_axes,
                                 traits.dimension));
  }
  traits.statistics = written(integrand.statistics, [](const auto& f) { return to_string(f); });
  const IntegrandTerms terms(integrand);
  BoxIntegrand own{traits.dimension,
                   traits.linked,
                   {},
                   {},
                   numeric_polynomial(terms.exponent),
                   numeric_polynomial(terms.factor)};
  std::ranges::transform(terms.statistics, std::back_inserter(own.statistics), numeric_polynomial);
  for (int i = 0; const auto& [variable, low, high] : integrand.box) {
    const Interval side = own.box[i++] = support_of(low, high);
    if (!(side.low < side.high)) {
      throw InputError(fmt::format("the support [{}, {}] of {} must have its lower end first",
                                   side.low, side.high, variable.get_name()));
    }
  }
  check_positive(own);
  check_independent(own, traits.statistics);
  for (int order = 1; order <= 2 && kind != NormalizerKind::quadrature; ++order) {
    std::optional<MomentRelations> relations =
        moment_relations(integrand, parameters, traits.linked, order);
    if (!relations && kind == NormalizerKind::holonomic) {
      throw InputError("integration by parts left no finite basis; fit without --normalizer");
    }
    if (!relations) {
      break;
    }
    own.relations.push_back(std::move(*relations));
  }
  return std::make_shared<BoxFamily>(std::move(traits), std::move(own));
}

}  // namespace helars::detail
