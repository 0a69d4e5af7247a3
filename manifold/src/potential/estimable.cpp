#include "estimable.hpp"

#include <fmt/core.h>
#include <helars/core/detail/text.hpp>
#include <helars/core/errors.hpp>
#include <set>

#include "separation/separation.hpp"

namespace helars::detail {
namespace {

// As least_own_share for the response, where the share is near the rounding of the sums.
constexpr double least_residual_share = 1e-13;

// With less than this share, collinearity alone costs half of a double's digits.
constexpr double telling_own_share = 1e-8;

[[noreturn]] void too_few_rows(Eigen::Index rows, Eigen::Index parameters) {
  throw NoEstimateError(fmt::format(
      "too few rows: {} for a model with {}; add rows, leave out covariates, or let the lasso pick "
      "some with --screen K",
      rows, count_of(parameters, "parameter")));
}

// A polynomial of degree k can peak at k / 2 values, or more if they are ends of the support. A
// family of such exponents then closes in on a response that has no others.
void check_variety(const Dataset& data, const Rows& rows, const Family& family) {
  const Interval support = family.traits().support;
  std::set<double> values;
  int degree = 0;
  for (const Eigen::Index a : rows.index) {
    const double y = data.response[a];
    if (values.insert(y).second) {
      degree += y == support.low || y == support.high ? 1 : 2;
    }
    if (degree > family.statistic_count()) {
      return;
    }
  }
  throw NoEstimateError(fmt::format(
      "perfect fit: the response '{}' has only {} different values, which the family {} can match "
      "exactly; choose a simpler family",
      data.response_name, values.size(), family.traits().name));
}

}  // namespace

Units check_response(const Dataset& data, const Rows& rows, const Family& family) {
  if (rows.copies < 2) {
    too_few_rows(rows.copies, data.covariates.cols() + family.statistic_count());
  }
  const Units response = center_and_spread(data.response.data(), rows);
  if (response.scale == 0) {
    throw NoEstimateError(fmt::format(
        "the response '{}' is constant: it is {} in every row, so there is nothing to explain",
        data.response_name, data.response[rows.index.front()]));
  }
  return response;
}

void check_width(const Rows& rows, Eigen::Index columns, const Family& family) {
  constexpr Eigen::Index most_compared = 5000;  // The products of so many take 200 MB.
  if (columns > most_compared && columns >= rows.count()) {
    too_few_rows(rows.count(), columns + family.statistic_count());
  }
}

EstimableColumns::EstimableColumns(const Sample& sample, const Eigen::MatrixXd& products)
    : sample_(sample),
      products_(products),
      independent_(products.topLeftCorner(sample.predictor.size(), sample.predictor.size()),
                   least_own_share) {}

// The share of the first statistic's variance that least squares leaves unexplained.
double EstimableColumns::residual_share() const {
  Eigen::VectorXd explained(places().size());
  for (Eigen::Index i = 0; i < explained.size(); ++i) {
    const int j = places()[i];
    const double known = independent_.factor.row(j).head(i).dot(explained.head(i));
    explained[i] = (sample_.centered_cross[j] - known) / independent_.factor(j, i);
  }
  return 1 - explained.squaredNorm() / sample_.centered_squares;
}

void EstimableColumns::check(const Dataset& data, const Rows& rows, const Family& family,
                             const Standardization& units, bool rows_are_means) const {
  const int extra = family.statistic_count() - 1;
  if (!rows_are_means && rows.copies < std::ssize(places()) + std::max(extra, 1)) {
    too_few_rows(rows.copies, sample_.predictor.size() + extra);
  }
  // Other families have perfect fits of their own shapes, which Newton's method finds out.
  if (extra > 0 && (family.traits().power_statistics || family.traits().normal_kind)) {
    check_variety(data, rows, family);
    if (!units.linked && residual_share() < least_residual_share) {
      throw NoEstimateError(fmt::format(
          "perfect fit: the covariates determine the response '{}', so the likelihood has no "
          "maximum; leave out one of those that determine it",
          data.response_name));
    }
  }
  std::vector<int> columns;
  for (const int j : std::span(places()).subspan(1)) {
    columns.push_back(units.columns[j - 1]);
  }
  check_separation(data, rows, family, columns, units.columns);
}

std::string EstimableColumns::collinearity(const Dataset& data,
                                           const Standardization& units) const {
  std::string text;
  double least = telling_own_share;
  for (Eigen::Index i = 1; i < std::ssize(places()); ++i) {
    const int j = places()[i];
    if (const double share = std::pow(independent_.factor(j, i), 2) / products_(j, j);
        share < least) {
      least = share;
      text = fmt::format(
          "; earlier columns explain all but {:.0e} of the variance of '{}', and such collinearity "
          "magnifies every error, so leave one of them out",
          share, data.names[units.columns[j - 1]]);
    }
  }
  return text;
}

}  // namespace helars::detail
