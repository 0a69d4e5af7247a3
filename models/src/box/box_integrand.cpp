#include "box_integrand.hpp"

#include <cmath>

namespace helars::detail {
namespace {

long double take_constant(SparsePolynomial& polynomial) {
  const auto constant = polynomial.terms.extract(BoxPowers());
  return constant ? constant.mapped() : 0;
}

}  // namespace

DensePolynomial BoxIntegrand::at(const Eigen::VectorXd& parameters) const {
  BoxPowers degrees = exponent.degrees();
  for (const SparsePolynomial& statistic : statistics) {
    degrees = highest_of(degrees, statistic.degrees());
  }
  DensePolynomial f(degrees);
  f.add(1, exponent);
  for (Eigen::Index k = 0; k < parameters.size(); ++k) {
    f.add(parameters[k], statistics[k]);
  }
  return f;
}

WorkingBox::WorkingBox(const BoxIntegrand& own, std::vector<Units> own_units)
    : BoxIntegrand{own.dimension, own.linked, own.box, {}, {}, {}}, units(std::move(own_units)) {
  for (int i = 0; i < dimension; ++i) {
    units[i].scale = units[i].scale > 0 ? units[i].scale : 1;
    box[i] = {(box[i].low - units[i].center) / units[i].scale,
              (box[i].high - units[i].center) / units[i].scale};
    log_unit += std::log(static_cast<long double>(units[i].scale));
  }
  exponent = own.exponent.in_units(units);
  log_unit += take_constant(exponent);
  const SparsePolynomial moved = own.factor.in_units(units);
  const long double size = std::sqrt(moved.dot(moved));
  factor.add(1 / size, moved);
  log_unit += std::log(size);

  const auto count = std::ssize(own.statistics);
  map = {LongVector(count), LongMatrix::Zero(count, count)};
  for (Eigen::Index k = 0; k < count; ++k) {
    SparsePolynomial rest = own.statistics[k].in_units(units);
    map.shift[k] = take_constant(rest);
    // The second round takes out what the first left by rounding.
    for (Eigen::Index j = 0; j < 2 * k; ++j) {
      const long double share = rest.dot(statistics[j % k]);
      rest.add(-share, statistics[j % k]);
      map.matrix(k, j % k) += share;
    }
    map.matrix(k, k) = std::sqrt(rest.dot(rest));
    statistics.emplace_back().add(1 / map.matrix(k, k), rest);
  }
}

Bulk WorkingBox::bulk(const DensePolynomial& f, const BoxRegion& face, double floor) {
  constexpr double reach = 0x1p20;  // In deviations of the data.
  return {f, face, reach, floor};
}

BoxPoint WorkingBox::working_point(const Eigen::VectorXd& y) const {
  BoxPoint z{};
  for (int i = 0; i < dimension; ++i) {
    z[i] = (y[i] - units[i].center) / units[i].scale;
  }
  return z;
}

}  // namespace helars::detail
