#pragma once

#include <helars/manifold/dataset.hpp>
#include <helars/manifold/family.hpp>
#include <optional>
#include <string>

namespace helars::detail {

/// Whether a fit takes y as a response: in the support or, if it has a weight, a proportion or a
/// rate of the family.
bool takes_response(const Family& family, double y, bool weighted);

/// The same for each of some responses.
Eigen::ArrayX<bool> takes_responses(const Family& family, const Eigen::VectorXd& y, bool weighted);

/// What to do about a response that a fit does not take, if it may be meant as a proportion or a
/// rate: the end of a sentence, with its comma. Otherwise it is empty.
std::string mean_response_hint(const FamilyTraits& family, double y);

/// Whether the responses are proportions or rates, in a fit with these weights.
bool response_is_mean(const Dataset& data, const Eigen::VectorXd& weights,
                      const FamilyTraits& family);

/// The trials or the exposure of row a in such a fit. It is the data's own weight if there is one,
/// so that a resampling weight of twice that stands for two such rows.
double size_of_row(const Dataset& data, const Eigen::VectorXd& weights, Eigen::Index a);

/// The whole count that a proportion or a rate stands for, to the digits that it has, if any does.
std::optional<double> whole_count(double mean, double size);

/// A binomial count with its trials, or a Poisson count with its exposure.
class Count {
 public:
  /// The count is whole_count(), or else mean * size as it is. The xi of a rate counts `unit`
  /// events as one.
  Count(MeanResponse kind, double mean, double size, double unit = 1);

  /// The logarithm of its probability, when xi is the log odds or the logarithm of the rate. No
  /// digits cancel, however large the count is.
  double log_probability(double xi) const;

  /// The probability of at most this count, or NaN if that cannot be computed.
  double cdf(double xi) const;

 private:
  MeanResponse kind_;
  double events_;
  double size_;
  double peak_;  // The greatest log_probability().
};

}  // namespace helars::detail
