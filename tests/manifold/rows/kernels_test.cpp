#include <doctest/doctest.h>
#include <hwy/targets.h>

#include <helars/models/families.hpp>

#include "tests/support/datasets.hpp"

namespace helars::test {
namespace {

// The design has more columns than a panel, and enough rows for tables and sketches.
TEST_CASE("every instruction set of this processor gives one path") {
  const auto family = make_family("gamma");
  const Dataset data = random_sample(*family, 1, 4000, 56);
  FitOptions options;
  options.link = Link::log;
  options.select = Criterion::none;
  const Fit best = fit(data, *family, options);
  for (const std::int64_t target : {HWY_AVX2, HWY_SSE4, HWY_SCALAR}) {
    CAPTURE(hwy::TargetName(target));
    hwy::DisableTargets(target - 1);  // Better ones have lower bits.
    CHECK(path_distance(fit(data, *family, options), best) < 1e-10);
  }
  hwy::DisableTargets(0);
}

}  // namespace
}  // namespace helars::test
