#include <doctest/doctest.h>
#include <cmath>
#include <helars/manifold/detail/geometry.hpp>

#include "tests/support/worst.hpp"

namespace helars::test {
namespace {

// Correlations that decay geometrically have a tridiagonal inverse.
TEST_CASE("a Fisher matrix of any size is inverted, however strongly it is correlated") {
  for (const int size : {2, 11, 12, 13, 49, 131}) {
    for (const double correlation : {0.5, 1 - 1e-6}) {
      const Eigen::MatrixXd matrix = Eigen::MatrixXd::NullaryExpr(
          size, size,
          [&](Eigen::Index i, Eigen::Index j) { return std::pow(correlation, std::abs(i - j)); });
      Eigen::MatrixXd wanted = Eigen::MatrixXd::Identity(size, size);
      wanted.diagonal().segment(1, size - 2).array() += correlation * correlation;
      wanted.diagonal(1).setConstant(-correlation);
      wanted.diagonal(-1).setConstant(-correlation);
      const double scale = 1 - correlation * correlation;
      const Eigen::MatrixXd got = detail::inverse_fisher(matrix).value_or(matrix);
      CHECK(worst_of(scale * got - wanted) < 1e-14 / scale);
    }
  }
}

TEST_CASE("one that is not positive definite has no inverse") {
  Eigen::MatrixXd matrix = Eigen::MatrixXd::Identity(30, 30);
  matrix(2, 27) = matrix(27, 2) = 1.001;
  CHECK(!detail::inverse_fisher(matrix));
}

}  // namespace
}  // namespace helars::test
