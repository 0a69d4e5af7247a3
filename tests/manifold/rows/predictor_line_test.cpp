#include "rows/predictor_line.hpp"

#include <doctest/doctest.h>

#include "rows/row_sums.hpp"

namespace helars::detail {
namespace {

TEST_CASE("a predictor is the same on a line as by a pass, and off it, and for other columns") {
  auto design = std::make_shared<PackedRows>(PackedRows{BlockMatrix(3, 4), BlockMatrix(3, 1)});
  design->x.all().setRandom();
  auto offset = std::make_shared<BlockMatrix>(3, 1);
  offset->all().setRandom();
  const Predictor whole{design, {0, 1, 2, 3}, offset};
  const Predictor other{design, {3, 2, 1, 0}, nullptr};
  const Eigen::VectorXd start = Eigen::VectorXd::Random(5);
  const Eigen::VectorXd move = Eigen::VectorXd::Random(5);
  const Eigen::VectorXd aside = 1e-11 * Eigen::VectorXd::Unit(5, 2);

  PredictorLine line;
  const auto check = [&](const Predictor& predictor, const Eigen::VectorXd& theta) {
    const Eigen::ArrayXd values = line.at(predictor, theta)->all();
    CHECK((values - linear_predictor(predictor, theta).all()).abs().maxCoeff() < 1e-14);
  };
  for (const double part : {0.0, 1.0, 0.5, 1e-3, 0.0, 2.0, -1.0, -0.25}) {
    check(whole, start + part * move);
  }
  check(whole, start - move / 2 + aside);
  check(other, start);

  // A point between the two ends does not read the design.
  check(other, start + move);
  const Eigen::ArrayXd between = linear_predictor(other, start + move / 3).all();
  design->x.all().setZero();
  CHECK(line.at(other, start + move / 3)->all().isApprox(between, 1e-14));
}

}  // namespace
}  // namespace helars::detail
