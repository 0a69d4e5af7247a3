#include "predictor_line.hpp"

#include <helars/core/detail/numbers.hpp>

#include "row_sums.hpp"

namespace helars::detail {

void PredictorLine::begin(Predictor predictor, const Eigen::VectorXd& theta,
                          std::shared_ptr<const BlockMatrix> values) {
  predictor_ = std::move(predictor);
  target_ = first_ = {theta.head(predictor_.size()), std::move(values)};
}

std::shared_ptr<const BlockMatrix> PredictorLine::at(const Predictor& predictor,
                                                     const Eigen::VectorXd& theta) {
  const auto by_a_pass = [&] {
    return std::make_shared<const BlockMatrix>(linear_predictor(predictor, theta));
  };
  if (predictor != predictor_) {
    begin(predictor, theta, by_a_pass());
    return first_.values;
  }
  const auto own = theta.head(predictor.size());
  for (const End* end : {&first_, &target_}) {
    if (end->coefficients == own) {
      return end->values;
    }
  }
  constexpr double roundings = 4;
  const Eigen::VectorXd way = target_.coefficients - first_.coefficients;
  const double part = way.dot(own - first_.coefficients) / way.squaredNorm();
  const double miss = (first_.coefficients + part * way - own).norm();
  if (!(part > 0 && part < 1 && miss <= roundings * epsilon * own.norm())) {
    target_ = {own, by_a_pass()};
    return target_.values;
  }
  auto values = std::make_shared<BlockMatrix>(predictor.blocks(), 1);
  values->all() = (1 - part) * first_.values->all() + part * target_.values->all();
  return values;
}

}  // namespace helars::detail
