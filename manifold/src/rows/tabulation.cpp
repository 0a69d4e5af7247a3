#include "tabulation.hpp"

#include <cmath>
#include <helars/core/detail/numbers.hpp>

namespace helars::detail {
namespace {

// A cell costs about as much as it saves on this many rows.
constexpr Eigen::Index rows_per_cell = 80;

// Most curves need some tens of cells. Beyond the most, a table no longer stays in the cache.
constexpr Eigen::Index least_worthwhile_cells = 30;
constexpr Eigen::Index most_table_cells = 1000;

// Shares of the rows that may stray beyond each end of a table, and the cells that they cost as
// much as, for each point. The cells of a pass's many tables also cost their room in the cache.
constexpr std::array<std::pair<double, double>, 3> stray_prices{
    {{0.001, 8}, {0.005, 20}, {0.025, 40}}};

}  // namespace

void Tabulation::learn(const Space& space, const Point& point) {
  if (point.valid() && point.fisher.size() > 0) {
    deviations_.resize(1 + space.extra_count);
    deviations_ << point.fisher(0, 0), point.fisher.diagonal().tail(space.extra_count);
    deviations_ = (deviations_ / space.total_weight).sqrt();
  }
}

// A table adds little to the errors of its curve. For a closed form that would be below rounding,
// so it may use a share of the tolerance that no path magnifies to the whole.
Eigen::ArrayXd Tabulation::allowed_errors(const Space& space, const Curve& curve,
                                          bool fisher) const {
  constexpr double of_curve = 0.1;
  constexpr double of_tolerance = 2e-5;
  constexpr double covariance_factor =
      100;  // They only steer Newton's method and give standard errors.
  const auto count = static_cast<int>(deviations_.size());
  const double least = of_tolerance * space.tolerance * space.refinement();
  const double share = std::max(of_curve * curve.mean_error(), least);
  Eigen::ArrayXd allowed = Eigen::ArrayXd::Ones(Curve::width(count, fisher));
  allowed[0] = std::max(of_curve * curve.error(), least);
  allowed.segment(1, count) = share * deviations_;
  for (int i = 0; fisher && i < count; ++i) {
    allowed.segment(covariance_index(count, i, i), count - i) =
        std::max(covariance_factor * share, of_curve * curve.covariance_error()) * deviations_[i] *
        deviations_.tail(count - i);
  }
  return allowed;
}

void Tabulation::learn_bulks(const RowSample& sample, Interval range) {
  const auto part = [&](double xi) { return (xi - range.low) / (range.high - range.low); };
  bulks_.clear();
  for (const auto& [share, price] : stray_prices) {
    if (const auto [low, high] = sample.bulk(share); part(low) < part(high)) {
      bulks_.push_back({{part(low), part(high)}, price});
    }
  }
}

std::vector<RowSums> Tabulation::sum(const Space& space, const Predictor& predictor,
                                     const Eigen::MatrixXd& thetas, Curves curves,
                                     std::span<const Interval> ranges, bool fisher,
                                     RowTerms terms) {
  // Without extra parameters all curves are one function, and their ranges are one too.
  const Eigen::Index count = space.extra_count == 0 ? 1 : thetas.cols();
  const Eigen::Index sharing = thetas.cols() / count;
  const Eigen::Index most_cells =
      std::min(most_table_cells, predictor.blocks() * block_rows * sharing / rows_per_cell);
  if (most_cells < least_worthwhile_cells || deviations_.size() == 0 || !(deviations_ > 0).all() ||
      !curves.front()->may_interpolate()) {
    return sum_over_rows(predictor, thetas, curves, fisher, terms);
  }
  double& density = cells_per_unit_[{fisher, terms.statistics != nullptr}];
  terms.tables.resize(count);
  parallel_for(count, [&](Eigen::Index j) {
    const Interval range{std::max(ranges[j].low, curves[j]->range().low),
                         std::min(ranges[j].high, curves[j]->range().high)};
    const double guess =
        std::clamp(density * (range.high - range.low), 4.0, static_cast<double>(most_cells));
    const auto write = [&](std::span<const double> xi, double statistic, double* rows) {
      const std::vector<double> own(terms.statistics != nullptr ? xi.size() : 0, statistic);
      terms.evaluate(*curves[j], xi, own.empty() ? nullptr : own.data(), fisher, rows);
    };
    RowTable::Request request{range, allowed_errors(space, *curves[j], fisher),
                              static_cast<int>(guess), static_cast<int>(most_cells)};
    for (const auto& [parts, price] : bulks_) {
      request.bulks.push_back({{std::lerp(range.low, range.high, parts.low),
                                std::lerp(range.low, range.high, parts.high)},
                               price * static_cast<double>(sharing)});
    }
    if (terms.statistics != nullptr) {
      request.statistic = terms.statistic_range;
    }
    if (auto table = range.low <= range.high ? RowTable::tabulate(write, request) : std::nullopt) {
      terms.tables[j] = std::make_shared<RowTable>(std::move(*table));
    }
  });
  terms.tables.resize(thetas.cols(), terms.tables.front());

  std::vector<RowSums> result = sum_over_rows(predictor, thetas, curves, fisher, terms);
  if (fisher) {
    learn_bulks(result.front().sample, result.front().range.hull(ranges.front()));
  }
  density = 0;
  for (std::size_t j = 0; j < result.size(); ++j) {
    if (const RowTable* table = terms.tables[j].get()) {
      result[j].table_error = table->errors()[0];
      result[j].table_mean_error =
          (table->errors().segment(1, deviations_.size()) / deviations_).maxCoeff();
      density = std::max(density, table->density_needed());
    }
  }
  return result;
}

}  // namespace helars::detail
