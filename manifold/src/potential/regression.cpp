#include "regression.hpp"

#include <fmt/core.h>
#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/core/errors.hpp>
#include <helars/manifold/detail/power_map.hpp>
#include <numeric>

#include "canonical_loss.hpp"
#include "link_loss.hpp"

namespace helars::detail {
namespace {

// Some rows of the data, with their log-likelihood.
struct ObservedRows {
  double log_likelihood(const Eigen::VectorXd& theta, long double value) const {
    return counts ? counts->log_likelihood(loss->xi(theta)) : static_cast<double>(log_base - value);
  }

  double sample_size() const {
    return counts ? counts->total_copies() : loss->space().total_weight;
  }

  std::unique_ptr<const RegressionLoss> loss;
  std::optional<CountRows> counts;  // Only where the log-likelihood needs them.
  double log_base = 0;
};

class Regression : public Likelihood {
 public:
  Regression(RegressionSetting setting, const Sample& sample, const Rows& rows,
             const Eigen::VectorXd& weights, std::vector<int> places, std::string collinearity)
      : setting_(std::move(setting)),
        places_(std::move(places)),
        rows_(observe(sample, rows, weights, std::move(collinearity))) {
    make_layout(rows.count());
  }

  const Loss& loss() const override { return *rows_.loss; }
  const Layout& layout() const override { return layout_; }
  Work work() const override { return setting_.source->normalizer->work(); }

  double log_likelihood(const Eigen::VectorXd& theta, long double loss) const override {
    return rows_.log_likelihood(theta, loss);
  }

  // A row outside the domain has no likelihood. Scoring it only where it has one would favour the
  // small models, whose xi varies least.
  HeldOut score(Eigen::VectorXd weights, const Eigen::MatrixXd& thetas) const override {
    HeldOut result;
    ObservedRows rows = observe(weights);
    const std::vector<bool> inside =
        rows.loss->rows_in_domain(thetas, (weights.array() > 0).count());
    for (Eigen::Index a = 0, row = 0; a < weights.size(); ++a) {
      if (weights[a] > 0 && !inside[row++]) {
        result.outside.push_back(a);
        weights[a] = 0;
      }
    }
    if (result.outside.size() == inside.size()) {
      return result;
    }
    if (!result.outside.empty()) {
      rows = observe(weights);
    }
    result.size = rows.sample_size();
    result.log_likelihoods.resize(thetas.cols());
    for (Eigen::Index j = 0;
         const Point& point : rows.loss->evaluate(thetas, Second::none, nullptr)) {
      if (!point.valid()) {
        throw AccuracyError("the likelihood of the held-out rows cannot be computed accurately");
      }
      result.log_likelihoods[j++] = rows.log_likelihood(point.theta, point.loss);
    }
    return result;
  }

 private:
  ObservedRows observe(const Sample& sample, const Rows& rows, const Eigen::VectorXd& weights,
                       std::string collinearity) const {
    const CountUnits& counts = setting_.count_units;
    return {setting_.loss(sample, rows, places_, std::move(collinearity)),
            counts.in_use() ? std::optional(CountRows(setting_.data, weights, rows, counts))
                            : std::nullopt,
            sample.log_base};
  }

  // Other rows, in the same coordinates.
  ObservedRows observe(const Eigen::VectorXd& weights) const {
    const double unit = setting_.count_units.unit;
    Rows rows(setting_.data.response.size(), weights);
    rows.scale(unit);
    return observe(Sample(setting_.data, rows, setting_.family, setting_.units, unit), rows,
                   weights, "");
  }

  void make_layout(long row_count) {
    const Space& space = rows_.loss->space();
    const Standardization& units = setting_.units;
    layout_.row_count = row_count;
    layout_.sample_size = rows_.sample_size();
    // The slope of a row's log-likelihood in xi is about the deviation of its count.
    constexpr double xi_rounding = 8 * epsilon;
    layout_.rounding =
        rows_.counts ? xi_rounding * std::sqrt(space.total_weight / layout_.sample_size) : 0;

    const int extra = space.extra_count;
    const Eigen::MatrixXd powers =
        PowerMap(inverse(units.response), extra + 1).matrix.transpose().cast<double>();
    Eigen::MatrixXd& map = layout_.to_data.setZero(space.dimension, space.dimension);
    map(0, 0) = units.predictor_scale();
    if (!units.linked) {
      map.topRightCorner(1, extra) = powers.topRightCorner(1, extra);
    }
    map.bottomRightCorner(extra, extra) = powers.bottomRightCorner(extra, extra);
    layout_.spreads.resize(std::ssize(places_) - 1);
    for (int j = 1; j < std::ssize(places_); ++j) {
      const Units covariate = units.covariates[places_[j] - 1];
      layout_.columns.push_back(units.columns[places_[j] - 1]);
      layout_.covariates.push_back(setting_.data.names[layout_.columns.back()]);
      layout_.spreads[j - 1] = covariate.scale;
      map(j, j) = map(0, 0) / covariate.scale;
      map(0, j) = -covariate.center * map(j, j);
    }
    layout_.shift.setZero(space.dimension);
    layout_.shift[0] = (units.linked ? units.linked->center : std::log(setting_.count_units.unit)) -
                       units.offset_center;
  }

  RegressionSetting setting_;
  std::vector<int> places_;  // Of the columns in use, in a sample's predictor.
  ObservedRows rows_;
  Layout layout_;
};

}  // namespace

std::vector<int> Layout::coordinates_of(int covariate) const {
  std::vector<int> coordinates(is_graph ? 1 : std::max(linked, 1));
  std::iota(coordinates.begin(), coordinates.end(),
            is_graph ? covariate - 1 : covariate * std::ssize(coordinates));
  return coordinates;
}

Parameters Layout::split(const Eigen::VectorXd& values) const {
  if (!values.allFinite()) {
    throw AccuracyError(
        "an estimate is too large for a double in the units of the data; rescale the columns");
  }
  const Eigen::Index count = std::ssize(covariates);
  if (is_graph) {
    return {0, values.head(count), values.tail(values.size() - count)};
  }
  if (linked > 0) {
    return Parameters::of_vector(
        values.head((1 + count) * linked).reshaped(linked, 1 + count).transpose(),
        values.tail(values.size() - (1 + count) * linked));
  }
  return {values[0], values.segment(1, count), values.tail(values.size() - 1 - count)};
}

std::unique_ptr<const RegressionLoss> RegressionSetting::loss(const Sample& sample,
                                                              const Rows& rows,
                                                              const std::vector<int>& places,
                                                              std::string collinearity) const {
  Space space;
  space.extra_count = family.statistic_count() - 1;
  space.dimension = static_cast<int>(places.size()) + space.extra_count;
  space.bounds = source->normalizer->bounds();
  for (Bound& bound : space.bounds) {
    bound.index += static_cast<int>(places.size());
  }
  space.total_weight = rows.total_weight;
  space.tolerance = tolerance;
  space.family_name = family.traits().name;
  space.family_name += units.linked ? fmt::format(" with the link {}", to_string(link)) : "";
  space.collinearity = std::move(collinearity);
  space.is_convex = !units.linked;
  space.is_bounded = space.is_convex && space.extra_count == 0;
  if (!family.traits().has_integrand) {
    space.has_costly_tails = !family.traits().discrete;  // A count's xi is a logarithm.
    space.remedy =
        "; it is known only by its ideal, so give its `base` or, if its initial values are "
        "rounded, more digits";
  }

  RegressionLoss::Linear linear{Eigen::VectorXd(space.dimension)};
  linear.eta << sample.observed(places), sample.observed.tail(space.extra_count);
  const Predictor predictor = sample.predictor.restricted(places);
  if (!units.linked) {
    return std::make_unique<CanonicalLoss>(std::move(space), source, predictor, linear);
  }
  linear.eta.head(predictor.size()).setZero();
  return std::make_unique<LinkLoss>(std::move(space), source, predictor, linear,
                                    LinkLoss::FirstStatistics(sample.statistics));
}

std::unique_ptr<const Likelihood> regression(RegressionSetting setting, const Sample& sample,
                                             const Rows& rows, const Eigen::VectorXd& weights,
                                             std::vector<int> places, std::string collinearity) {
  return std::make_unique<Regression>(std::move(setting), sample, rows, weights, std::move(places),
                                      std::move(collinearity));
}

}  // namespace helars::detail
