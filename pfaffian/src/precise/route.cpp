#include "route.hpp"

#include <cln/cln.h>
#include <algorithm>
#include <cmath>
#include <helars/pfaffian/detail/precise_number.hpp>

namespace helars::detail {
namespace {

/// Each corner costs at least one Taylor step.
constexpr int most_corners = 256;

bool stays_inside(ExactPoint from, const Route& route, const Region& region) {
  constexpr int samples = 8;  // On each piece. A region has no fine detail.
  for (const ExactPoint& corner : route) {
    const Line line = line_between(from, corner);
    for (int i = 1; i <= samples; ++i) {
      if (!region(line.at(cln::cl_RA(i) / samples))) {
        return false;
      }
    }
    from = corner;
  }
  return true;
}

/// log(to / from) for each coordinate, or 0 if it does not keep its sign. Such a coordinate waits
/// for the last piece of a route.
Eigen::ArrayXd log_ratios(const ExactPoint& from, const ExactPoint& to) {
  Eigen::ArrayXd ratios(std::ssize(from));
  std::ranges::transform(from, to, ratios.begin(), [](const cln::cl_RA& a, const cln::cl_RA& b) {
    return cln::plusp(a * b) ? static_cast<double>(std::log(to_long_double(b / a))) : 0;
  });
  return ratios;
}

Route geometric_route(const ExactPoint& from, const ExactPoint& to, int corners) {
  constexpr int corner_bits = 64;  // A corner need not lie at any exact place.
  const Eigen::ArrayXd ratios = log_ratios(from, to);
  Route route;
  for (int k = 1; k < corners; ++k) {
    ExactPoint& corner = route.emplace_back(from);
    for (int i = 0; i < ratios.size(); ++i) {
      const cln::cl_F factor =
          cln::exp(to_precise(cln::cl_F(ratios[i] * k / corners), corner_bits));
      corner[i] = corner[i] * cln::rational(factor);
    }
  }
  route.push_back(to);
  return route;
}

}  // namespace

std::vector<Route> routes(const ExactPoint& from, const ExactPoint& to, const Region& region) {
  const Route segment{to};
  const Eigen::ArrayXd ratios = log_ratios(from, to);
  const bool is_inside = stays_inside(from, segment, region);
  // The segment is enough unless one coordinate shrinks and another grows, each by more than e.
  if (is_inside && !(ratios.minCoeff() < -1 && ratios.maxCoeff() > 1)) {
    return {segment};
  }
  const double least = std::min<double>(2 + ratios.abs().maxCoeff(), most_corners);
  for (int corners = static_cast<int>(least); corners <= most_corners; corners *= 2) {
    const Route route = geometric_route(from, to, corners);
    if (stays_inside(from, route, region)) {
      return is_inside ? std::vector<Route>{segment, route} : std::vector<Route>{route};
    }
  }
  return {segment};
}

std::vector<Route> detours(const ExactSystem& system, const ExactPoint& from, const ExactPoint& to,
                           const Region& region) {
  constexpr int factor = 1 << 20;  // Each doubling costs only some strides.
  std::vector<Route> result;
  for (std::size_t i = 0; i < to.size() && to.size() > 1; ++i) {
    ExactPoint at_zero = to;
    at_zero[i] = 0;
    if (cln::plusp(from[i] * to[i]) &&
        std::ranges::any_of(system.locus_on(line_between(at_zero, at_zero)),
                            &ExactPolynomial::empty)) {
      Route route{from, to, to};
      route[0][i] = route[1][i] = factor * to[i];
      if (stays_inside(from, route, region)) {
        result.push_back(std::move(route));
      }
    }
  }
  return result;
}

ExactPoint milestone(const ExactPoint& from, const ExactPoint& to) {
  constexpr int bits = 2;
  ExactPoint result(to.size());
  std::ranges::transform(from, to, result.begin(), [](const cln::cl_RA& a, const cln::cl_RA& b) {
    int exponent = 0;
    std::frexp(to_long_double(b), &exponent);
    const cln::cl_RA unit = cln::expt(cln::cl_RA(2), exponent - bits);
    return unit * (a < b ? cln::floor1(b / unit) : cln::ceiling1(b / unit));
  });
  return result;
}

}  // namespace helars::detail
