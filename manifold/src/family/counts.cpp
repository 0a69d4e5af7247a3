#include <helars/manifold/detail/counts.hpp>

#include <algorithm>
#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>
#include <helars/core/detail/parallel.hpp>
#include <numbers>

namespace helars::detail {
namespace {

// A count this near a whole number is that number, as it is for R's glm.
constexpr double count_rounding = 1e-3;

// From this count on, the terms of Stirling's series below leave an error under 1e-16.
constexpr double least_for_stirling = 30;

bool is_in_range(const FamilyTraits& family, double y) {
  return std::isfinite(y) && family.support.covers({y, y});
}

// log(k^k exp(-k) / k!): the log-probability of a Poisson count at the mean that equals it.
double poisson_peak(double k) {
  if (k < least_for_stirling) {
    return k > 0 ? k * std::log(k) - k - std::log(std::tgamma(k + 1)) : 0;
  }
  const double r = 1 / (k * k);
  return -std::log(2 * std::numbers::pi * k) / 2 -
         (1.0 / 12 - r * (1.0 / 360 - r * (1.0 / 1260 - r / 1680))) / k;
}

// How far below that peak the log-probability is at the mean size * exp(log_rate).
double poisson_drop(double k, double size, double log_rate) {
  if (k == 0) {
    return size * std::exp(log_rate);
  }
  const double excess = log_rate - std::log(k / size);
  return k * (std::expm1(excess) - excess);
}

double log_logistic(double xi) {
  return std::min(xi, 0.0) - std::log1p(std::exp(-std::abs(xi)));
}

}  // namespace

bool takes_response(const Family& family, double y, bool weighted) {
  const bool as_mean = weighted && family.traits().mean_response != MeanResponse::none;
  return as_mean ? is_in_range(family.traits(), y) : family.supports(y);
}

Eigen::ArrayX<bool> takes_responses(const Family& family, const Eigen::VectorXd& y, bool weighted) {
  Eigen::ArrayX<bool> taken(y.size());
  parallel_in_runs(y.size(),
                   [&](Eigen::Index a) { taken[a] = takes_response(family, y[a], weighted); });
  return taken;
}

std::string mean_response_hint(const FamilyTraits& family, double y) {
  if (family.mean_response == MeanResponse::none || y < 0) {
    return "";
  }
  if (family.mean_response == MeanResponse::rate) {
    return ", or for a rate give each row's exposure with --weights";
  }
  return y <= 1 ? ", or for a proportion give each row's number of trials with --weights"
                : ", or write a count of successes as a proportion from 0 to 1, and give each "
                  "row's number of trials with --weights";
}

bool response_is_mean(const Dataset& data, const Eigen::VectorXd& weights,
                      const FamilyTraits& family) {
  if (family.mean_response == MeanResponse::none || weights.size() != data.response.size()) {
    return false;
  }
  for (Eigen::Index a = 0; a < weights.size(); ++a) {
    if (data.response[a] != std::floor(data.response[a]) && size_of_row(data, weights, a) > 0) {
      return true;
    }
  }
  return false;
}

double size_of_row(const Dataset& data, const Eigen::VectorXd& weights, Eigen::Index a) {
  return data.weights.size() == weights.size() && data.weights[a] > 0 ? data.weights[a]
                                                                      : weights[a];
}

std::optional<double> whole_count(double mean, double size) {
  const double count = std::nearbyint(mean * size);
  const double difference = std::abs(count / size - mean);
  if (count == mean * size || (count > 0 && difference * size <= count_rounding)) {
    return count;
  }
  // The mean may be count / size cut off at some decimal place. Then it differs by less than a unit
  // of that place, and has no digits after it. The margins, as parts of the place and of the
  // mean, are for the rounding to binary.
  constexpr double margin = 1e-6;
  constexpr double binary_rounding = 1e-15;
  const double place = std::pow(10.0, std::ceil(std::log10(difference) + margin));
  const bool cut_off =
      place < 1 && count > 0 &&
      std::abs(std::remainder(mean, place)) <= margin * place + mean * binary_rounding;
  return cut_off ? std::optional(count) : std::nullopt;
}

Count::Count(MeanResponse kind, double mean, double size, double unit)
    : kind_(kind), events_(whole_count(mean, size).value_or(mean * size)), size_(size * unit) {
  if (kind == MeanResponse::proportion) {
    // A binomial count is a pair of Poisson counts, given their sum.
    events_ = std::min(events_, size);
    peak_ = poisson_peak(events_) + poisson_peak(size - events_) - poisson_peak(size);
  } else {
    peak_ = poisson_peak(events_);
  }
}

double Count::log_probability(double xi) const {
  if (kind_ == MeanResponse::proportion) {
    return peak_ - poisson_drop(events_, size_, log_logistic(xi)) -
           poisson_drop(size_ - events_, size_, log_logistic(-xi));
  }
  return peak_ - poisson_drop(events_, size_, xi);
}

double Count::cdf(double xi) const {
  namespace math = boost::math;
  const math::policies::policy<math::policies::promote_double<false>> policy;
  const double k = std::floor(events_);
  try {
    if (kind_ == MeanResponse::proportion) {
      return k < size_ ? math::ibetac(k + 1, size_ - k, std::exp(log_logistic(xi)), policy) : 1;
    }
    return math::gamma_q(k + 1, size_ * std::exp(xi), policy);
  } catch (const std::exception&) {
    return std::numeric_limits<double>::quiet_NaN();
  }
}

}  // namespace helars::detail
