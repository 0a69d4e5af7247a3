#include "linked_family.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <helars/core/detail/text.hpp>
#include <helars/core/errors.hpp>
#include <helars/manifold/detail/links.hpp>

namespace helars {
namespace detail {
namespace {

constexpr double odds_beyond_rounding = 40;

// A count with this mean has a second value with about that chance, and a third with its square.
constexpr double rare_mean = 1e-15;

// Points of the support in rising order, over all scales about 0 and about each finite end.
std::vector<double> sample_support(const Family& family) {
  constexpr int steps_per_octave = 4;
  constexpr int octaves = 20;
  const FamilyTraits& traits = family.traits();
  std::vector<double> points;
  for (const double origin : {traits.support.low, 0.0, traits.support.high}) {
    for (int k = -octaves * steps_per_octave; k <= octaves * steps_per_octave; ++k) {
      const double distance = std::exp2(static_cast<double>(k) / steps_per_octave);
      for (const double y : {origin - distance, origin + distance}) {
        points.push_back(traits.discrete ? std::round(y) : y);
      }
    }
  }
  std::erase_if(points, [&](double y) { return !family.supports(y); });
  std::ranges::sort(points);
  return points;
}

// 1 if the first statistic rises with y, -1 if it falls, and 0 if it does both or neither. The
// slope of the mean by xi is the covariance of the two, so it has the same sign.
double direction_of(const Family& family) {
  constexpr double rounding = 1e-9;  // Of a statistic, as a part of its size.
  std::vector<double> statistics(family.statistic_count());
  bool rises = false;
  bool falls = false;
  double before = NAN;
  for (const double y : sample_support(family)) {
    family.statistics(y, statistics);
    rises = rises || statistics[0] - before > rounding * std::abs(before);
    falls = falls || before - statistics[0] > rounding * std::abs(before);
    before = statistics[0];
  }
  return (rises ? 1 : 0) - (falls ? 1 : 0);
}

[[noreturn]] void unsuitable(const FamilyTraits& family, Link link, std::string_view reason) {
  throw InputError(fmt::format("the link {} cannot suit the family {}: {}", to_string(link),
                               family.name, reason));
}

int follow_response(const FamilyTraits& family, Link link, Normalizer& normalizer) {
  if (const std::optional<int> place = normalizer.follow_response()) {
    return *place;
  }
  const auto own = std::ranges::find(family.statistics, "y");
  if (own == family.statistics.end()) {
    unsuitable(family, link,
               "y is none of its statistics, so its mean is not known without the integrand; add "
               "`base` to its file, or use no link");
  }
  return static_cast<int>(own - family.statistics.begin());
}

}  // namespace

bool is_canonical(const FamilyTraits& family, Link link) {
  return link == Link::canonical ||
         (link == Link::logit && family.mean_response == MeanResponse::proportion) ||
         (link == Link::log && family.mean_response == MeanResponse::rate);
}

void check_link(const Family& family, Link link) {
  const FamilyTraits& traits = family.traits();
  if (is_canonical(traits, link)) {
    return;
  }
  if (traits.is_vector()) {
    unsuitable(traits, link, "a link is for one response with one linked parameter; use no link");
  }
  const Interval support = traits.support;
  const Interval means = means_of(link, support.high > 0 ? 1 : -1);
  if (means.high == 1 && !means.covers(support)) {
    unsuitable(traits, link,
               fmt::format("it is for responses from 0 to 1, and those of the family run from {} "
                           "to {}; choose another link, such as {}",
                           support.low, support.high, support.low >= 0 ? "log" : "identity"));
  }
  if (support.high <= means.low) {
    unsuitable(traits, link, "it gives positive means, and the family has none; try identity");
  }
  if (direction_of(family) == 0) {
    unsuitable(traits, link,
               fmt::format("its first statistic, {}, is not monotone in the response, so one mean "
                           "need not belong to one xi; use no link",
                           traits.statistics.front()));
  }
}

LinkedFamily::LinkedFamily(const Family& family, const LinkFunction& link, Normalizer& normalizer)
    : link(link),
      statistics(family.statistic_count()),
      response(follow_response(family.traits(), link.link(), normalizer)),
      followed(std::max(statistics, response + 1)),
      direction(direction_of(family)),
      binary(family.traits().discrete && family.traits().support.low == 0 &&
             family.traits().support.high == 1 && followed == 1 &&
             family.log_base(0) == family.log_base(1)),
      has_integrand(family.traits().has_integrand),
      certain_odds(binary && family.log_base(0) == 0 ? odds_beyond_rounding : infinity) {
  if (link.link() == Link::log && family.traits().discrete && family.traits().support.low == 0 &&
      is_response_first() && !binary) {
    rare_eta = (std::log(rare_mean) - link.units().center) / link.units().scale;
  }
}

double LinkedFamily::unit(const double* row) const {
  return 1 / std::max(std::sqrt(covariance(row, 0, 0)),
                      std::abs(mean_slope(row, 0)) * link.nearness(mean(row)));
}

}  // namespace detail

Link parse_link(std::string_view name) {
  const auto* const found = std::ranges::find(link_names, name);
  if (found == link_names.end()) {
    const std::vector<std::string> names(link_names.begin(), link_names.end());
    throw InputError(fmt::format("there is no link {}; the links are {}", detail::in_quotes(name),
                                 detail::list_of(names)));
  }
  return static_cast<Link>(found - link_names.begin());
}

}  // namespace helars
