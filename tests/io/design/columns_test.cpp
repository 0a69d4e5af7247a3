#include <doctest/doctest.h>
#include <cmath>
#include <helars/core/errors.hpp>
#include <helars/io/columns.hpp>

namespace helars {
namespace {

Column column_of(std::string name, const Eigen::VectorXd& values,
                 std::vector<std::string> levels = {}) {
  return {
      std::move(name), {values.data(), values.size(), Eigen::InnerStride<>(1)}, std::move(levels)};
}

TEST_CASE("columns in memory become indicators and products, and new rows are coded alike") {
  const Eigen::VectorXd dose{{1, 2, 3}};
  const Eigen::VectorXd arm{{2, 0, 1}};
  Roles roles;
  roles.interactions = {"all"};
  roles.centre_factors = false;
  const Design design = make_design(
      std::vector{column_of("dose", dose), column_of("arm", arm, {"9", "5", "7"})}, roles);
  const Eigen::MatrixXd expected{{1, 0, 1, 0, 1}, {2, 0, 0, 0, 0}, {3, 1, 0, 3, 0}};
  CHECK(design.data.names ==
        std::vector<std::string>{"dose", "arm5", "arm7", "dose:arm5", "dose:arm7"});
  CHECK(design.data.covariates == expected);

  Eigen::VectorXd numbers{{7, 9, 5}};
  const std::vector fresh{column_of("dose", dose), column_of("arm", numbers)};
  CHECK(make_new_data(fresh, design.coding).covariates == expected);
  numbers[1] = NAN;
  CHECK(std::isnan(make_new_data(fresh, design.coding).covariates(1, 2)));
  numbers[1] = 4;
  CHECK_THROWS_WITH_AS(make_new_data(fresh, design.coding),
                       doctest::Contains("row 2 of column 'arm' is '4'"), InputError);
}

TEST_CASE("columns of other lengths, and values that are no level, are refused") {
  const Eigen::VectorXd two{{0, 1}};
  const Eigen::VectorXd three{{0, 1, 2}};
  CHECK_THROWS_AS(make_design(std::vector{column_of("a", two), column_of("b", three)}, {}),
                  InputError);
  CHECK_THROWS_AS(make_design(std::vector{column_of("a", three, {"x", "y"})}, {}), InputError);
}

}  // namespace
}  // namespace helars
