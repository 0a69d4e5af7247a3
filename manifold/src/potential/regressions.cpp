// Puts some rows into working units, and gives their regression on any covariates.

#include <fmt/core.h>
#include <algorithm>
#include <helars/core/detail/parallel.hpp>
#include <helars/core/errors.hpp>
#include <helars/manifold/detail/geometry.hpp>
#include <helars/manifold/detail/links.hpp>
#include <numeric>

#include "estimable.hpp"
#include "family/validation.hpp"
#include "link/link_normalizer.hpp"
#include "regression.hpp"

namespace helars::detail {
namespace {

std::vector<int> all_places(const Sample& sample) {
  std::vector<int> places(sample.predictor.size());
  std::iota(places.begin(), places.end(), 0);
  return places;
}

// Calls body(j) for each column, in tasks that are worth a thread.
void for_each_column(const Dataset& data, const std::function<void(Eigen::Index)>& body) {
  constexpr Eigen::Index cells_in_task = 50'000;
  const Eigen::Index count = data.covariates.cols();
  const Eigen::Index width = 1 + cells_in_task / data.response.size();
  parallel_for((count + width - 1) / width, [&](Eigen::Index task) {
    for (Eigen::Index j = task * width; j < std::min(count, (task + 1) * width); ++j) {
      body(j);
    }
  });
}

}  // namespace

struct Regressions::State {
  State(RegressionSetting plain, Eigen::VectorXd row_weights)
      : setting(std::move(plain)),
        weights(std::move(row_weights)),
        rows(setting.data.response.size(), weights),
        total_weight(rows.total_weight),
        response(check_response(setting.data, rows, setting.family)) {
    const Dataset& data = setting.data;
    // Under a link, the errors of the means and the covariances add to those of log A.
    constexpr double share_under_a_link = 0.25;
    const bool linked = setting.link != Link::canonical;
    setting.source->normalizer =
        setting.family.normalizer(response, setting.tolerance * (linked ? share_under_a_link : 1));
    setting.units.response = setting.source->normalizer->units();
    standardize_covariates();
    setting.count_units = CountUnits(data, weights, setting.family.traits(), response.center);
    rows.scale(setting.count_units.unit);
    if (linked) {
      apply_link();
    }
  }

  void standardize_covariates() {
    const Dataset& data = setting.data;
    covariates.resize(data.covariates.cols());
    for_each_column(data, [&](Eigen::Index j) {
      covariates[j] = center_and_spread(data.covariates.col(j).data(), rows);
    });
    for (int j = 0; j < std::ssize(covariates); ++j) {
      if (covariates[j].scale > 0) {
        columns.push_back(j);
      }
    }
    if (data.offset.size() > 0) {
      setting.units.offset_center = center_and_spread(data.offset.data(), rows).center;
    }
  }

  // A link does not change this estimate, and without one it is a search on a single row that needs
  // no curve. If y is the only statistic, the mean of the responses gives it at once.
  void estimate_without_covariates() const {
    if (!setting.units.linked ||
        setting.family.traits().statistics == std::vector<std::string>{"y"}) {
      return;
    }
    RegressionSetting plain = setting;
    plain.units.linked.reset();
    plain.source = std::make_shared<RegressionLoss::Source>();
    plain.source->normalizer = setting.family.normalizer(response, setting.tolerance);
    Sample alike = sample(plain);
    plain.source->start = start_for(*plain.source->normalizer, alike);
    alike.predictor.offset = nullptr;
    alike.predictor = condense(alike.predictor, gram(alike.predictor));
    try {
      setting.source->likeliest =
          minimize(*plain.loss(alike, rows, {0}), plain.source->start).theta;
    } catch (const NoEstimateError& error) {
      setting.source->no_likeliest = error.what();
    } catch (const Error&) {
      check_stop();  // The fit's own search will tell why.
    }
  }

  void apply_link() {
    const Interval means = means_of(setting.link, response.center);
    if (!(response.center > means.low && response.center < means.high)) {
      throw NoEstimateError(fmt::format(
          "the mean of the response '{}' is {:.6g}, which the link {} cannot give; choose another, "
          "such as identity",
          setting.data.response_name, response.center, to_string(setting.link)));
    }
    const Units working = setting.units.response;
    const LinkFunction link(setting.link, setting.family.traits().support, response,
                            {working.center, working.scale * setting.count_units.unit});
    setting.units.linked = link.units();
    std::unique_ptr<Normalizer>& normalizer = setting.source->normalizer;
    normalizer = std::make_unique<LinkNormalizer>(setting.family, link, std::move(normalizer),
                                                  setting.tolerance);
  }

  RegressionSetting on(const std::vector<int>& some) const {
    RegressionSetting result = setting;
    result.units.columns = some;
    for (const int j : some) {
      result.units.covariates.push_back(covariates[j]);
    }
    return result;
  }

  Sample sample(const RegressionSetting& own) const {
    return {own.data, rows, own.family, own.units, own.count_units.unit};
  }

  Eigen::VectorXd start_for(const Normalizer& normalizer, const Sample& sample) const {
    const int extra = setting.family.statistic_count() - 1;
    Eigen::VectorXd sums(extra + 1);
    sums << sample.observed[0], sample.observed.tail(extra);
    return normalizer.start(sums / rows.total_weight, sample.mean_size);
  }

  // They depend on the responses alone, so the first sample gives them. It must have passed its
  // checks, since a search on data without an estimate can take long.
  void find_starts(const Sample& sample) const {
    if (RegressionLoss::Source& source = *setting.source; source.start.size() == 0) {
      source.start = start_for(*source.normalizer, sample);
      estimate_without_covariates();
    }
  }

  bool is_quadratic() const { return setting.family.traits().quadratic && !setting.units.linked; }

  RegressionSetting setting;  // Without columns.
  Eigen::VectorXd weights;
  Rows rows;
  double total_weight;            // Of the data's own weights.
  Units response;                 // Its mean and its deviation.
  std::vector<Units> covariates;  // Of every column.
  std::vector<int> columns;
};

Regressions::Regressions(const Dataset& data, const Eigen::VectorXd& weights, const Family& family,
                         Link link, double tolerance) {
  if (family.traits().is_vector() || data.is_graph) {
    throw InputError(
        fmt::format("this is for a regression with one linear predictor, which these "
                    "data with the family {} are not",
                    family.traits().name));
  }
  check_tolerance(tolerance);
  check_link(family, link);
  check_data(data, weights, family);
  const Link own = is_canonical(family.traits(), link) ? Link::canonical : link;
  state_ = std::make_shared<State>(RegressionSetting{data, family, own, tolerance}, weights);
}

const std::vector<int>& Regressions::columns() const {
  return state_->columns;
}

long Regressions::row_count() const {
  return state_->rows.count();
}

int Regressions::extra_count() const {
  return state_->setting.family.statistic_count() - 1;
}

double Regressions::spread(int column) const {
  return state_->covariates[column].scale;
}

double Regressions::penalty_unit() const {
  return state_->total_weight * state_->setting.units.predictor_scale();
}

std::unique_ptr<const Likelihood> Regressions::estimable(const std::vector<int>& columns) const {
  const RegressionSetting setting = state_->on(columns);
  const Rows& rows = state_->rows;
  check_width(rows, std::ssize(columns), setting.family);
  Sample sample = state_->sample(setting);
  const Eigen::MatrixXd products = gram(sample.predictor);
  const EstimableColumns estimable(sample, products);
  estimable.check(setting.data, rows, setting.family, setting.units, setting.count_units.means);
  state_->find_starts(sample);
  if (state_->is_quadratic()) {
    sample.predictor = condense(sample.predictor, products);
  }
  return regression(setting, sample, rows, state_->weights, estimable.places(),
                    estimable.collinearity(setting.data, setting.units));
}

std::unique_ptr<const Likelihood> Regressions::unchecked(const std::vector<int>& columns) const {
  const RegressionSetting setting = state_->on(columns);
  Sample sample = state_->sample(setting);
  state_->find_starts(sample);
  if (state_->is_quadratic() && 2 * std::ssize(columns) < row_count()) {
    sample.predictor = condense(sample.predictor, gram(sample.predictor));
  }
  return regression(setting, sample, state_->rows, state_->weights, all_places(sample), "");
}

Eigen::VectorXd Regressions::slopes(const std::vector<int>& columns,
                                    const Eigen::VectorXd& theta) const {
  const RegressionSetting setting = state_->on(columns);
  const Dataset& data = setting.data;
  const Rows& rows = state_->rows;
  const Sample sample = state_->sample(setting);
  const BlockMatrix of_rows =
      setting.loss(sample, rows, all_places(sample))->row_slopes(theta, *sample.statistics);
  Eigen::ArrayXd weighted = Eigen::ArrayXd::Zero(data.response.size());
  for (Eigen::Index row = 0; row < rows.count(); ++row) {
    weighted[rows.index[row]] = rows.weight[row] * of_rows.at(row, 0);
  }
  Eigen::VectorXd result(data.covariates.cols());
  for_each_column(data, [&](Eigen::Index j) {
    const auto [center, scale] = state_->covariates[j];
    result[j] = scale > 0 ? centered_product(data.covariates.col(j).data(), center, weighted.data(),
                                             weighted.size()) /
                                scale
                          : 0;
  });
  return result;
}

Norm Regressions::deviation(const std::vector<int>& columns) const {
  const Dataset& data = state_->setting.data;
  const Rows& rows = state_->rows;
  const auto standardized = [&](Eigen::Index i, Eigen::Index row) {
    const auto [center, scale] = state_->covariates[columns[i]];
    return (data.covariates(rows.index[row], columns[i]) - center) / scale;
  };
  Eigen::MatrixXd covariance(columns.size(), columns.size());
  for (Eigen::Index j = 0; j < covariance.cols(); ++j) {
    check_stop();
    for (Eigen::Index i = 0; i <= j; ++i) {
      double sum = 0;
      for (Eigen::Index row = 0; row < rows.count(); ++row) {
        sum += rows.weight[row] * standardized(i, row) * standardized(j, row);
      }
      covariance(i, j) = covariance(j, i) = sum / rows.total_weight;
    }
  }
  const std::vector<int> own = IndependentColumns(covariance, least_own_share).columns;
  Norm norm{{}, covariance(own, own), {}};
  for (const int i : own) {
    norm.coordinates.push_back(columns[i]);
  }
  const std::optional<Eigen::MatrixXd> inverse = inverse_fisher(norm.metric);
  if (!inverse) {
    throw AccuracyError(fmt::format(
        "the group of '{}' is collinear to working precision; leave out some of its covariates",
        data.names[columns.front()]));
  }
  norm.inverse = *inverse;
  return norm;
}

}  // namespace helars::detail
