#include "holonomic/node_store.hpp"

#include <doctest/doctest.h>
#include <helars/manifold/detail/pieces.hpp>
#include <helars/models/family_definition.hpp>

#include "tests/support/families.hpp"

namespace helars::detail {
namespace {

TEST_CASE("a cell between two of an earlier curve is served by their nodes") {
  const std::string normal = test::family_text("[-inf, inf]", {"y", "y^2"}, "1");
  const auto source = quadrature_anchors(
      std::make_shared<Density>(parse_family_definition(normal, "test").integrand()), {});
  const Eigen::VectorXd extra = Eigen::VectorXd::Constant(1, -0.5);
  const std::vector<int> on_edge;
  constexpr double start = 20;
  constexpr double width = 2 * SharedNodes::usual_reach;
  Work work;
  const auto check_cell = [&](NodeStore& store, double low) {
    const std::array xi = PieceNodes::get().nodes_of({low, low + width});
    const std::optional<CumulantRows> rows = store.at(xi, 5e-13, work);
    REQUIRE(rows);
    const auto means = Eigen::RowVectorXd::Map(xi.data(), piece_size);
    CHECK((rows->values.row(1) - means).lpNorm<Eigen::Infinity>() < 1e-13);
  };
  NodeStore earlier(*source, extra, on_edge, {});
  check_cell(earlier, start);
  check_cell(earlier, start + width);
  CHECK(work.quadratures == 2);
  NodeStore later(*source, extra, on_edge, earlier.kept());
  check_cell(later, start + width / 2);
  CHECK(work.quadratures == 2);
}

}  // namespace
}  // namespace helars::detail
