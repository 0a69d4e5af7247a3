#include <doctest/doctest.h>

#include <boost/math/special_functions/digamma.hpp>
#include <boost/math/special_functions/trigamma.hpp>
#include <cmath>
#include <helars/manifold/detail/vector_family.hpp>

#include "tests/support/families.hpp"

namespace helars::test {
namespace {

TEST_CASE("rows of a gamma with two linked parameters share nodes, and keep their closed forms") {
  constexpr int count = 400;
  const std::string text = "linked = 2\n" + family_text("[0, inf]", {"y", "log(y)"}, "1");
  const Eigen::ArrayXXd turns =
      Eigen::ArrayXd::LinSpaced(2 * count, 1, 2 * count).square().sin().reshaped(2, count);
  Eigen::MatrixXd xi(2, count);
  xi << -turns.row(0).exp(), (1 + 2 * turns.row(1)).exp() - 1;  // Shapes from 0.4 to 20.
  const auto quadratures_for = [&](NormalizerKind kind) {
    const auto family = family_of(text, kind);
    const auto source = detail::VectorFamily::of(*family)->in_units({{}}, default_tolerance);
    int delivered = 0;
    detail::RowBatch batch{
        xi, true, [&](Eigen::Index row, const detail::Cumulants& own) {
          const double rate = -xi(0, row);
          const double shape = xi(1, row) + 1;
          const double variance = boost::math::trigamma(shape);
          CHECK(own.error + own.mean_error < 1e-10);
          CHECK(std::abs(own.log_normalizer - std::lgamma(shape) + shape * std::log(rate)) <=
                own.error + 1e-14);
          CHECK(std::abs(own.mean[1] - boost::math::digamma(shape) + std::log(rate)) <=
                own.mean_error * std::sqrt(variance) + 1e-14);
          CHECK(own.covariance(1, 1) == doctest::Approx(variance).epsilon(1e-9));
          ++delivered;
        }};
    REQUIRE(source->slice({})->evaluate(batch) == detail::Point::Status::valid);
    CHECK(delivered == count);
    return batch.work.quadratures;
  };
  CHECK(quadratures_for(NormalizerKind::quadrature) == count);
  CHECK(quadratures_for(NormalizerKind::automatic) < count / 3);
}

}  // namespace
}  // namespace helars::test
