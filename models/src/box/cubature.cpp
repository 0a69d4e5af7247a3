#include "cubature.hpp"

#include <Eigen/Core>
#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/core/detail/parallel.hpp>
#include <helars/manifold/detail/exponentials.hpp>
#include <helars/manifold/detail/matrix_product.hpp>
#include <mutex>
#include <utility>

#include "quadrature/gauss_rule.hpp"

namespace helars::detail {
namespace {

// Each has half as many nodes again as the last, which raises the error at least to that power.
constexpr std::array rule_sizes{24, 36, 54, 81, 122, 183, 275, 413, 620, 930};

const GaussRule<long double>& rule_of_level(std::size_t level) {
  static std::array<std::once_flag, rule_sizes.size()> made;
  static std::array<std::optional<GaussRule<long double>>, rule_sizes.size()> rules;
  std::call_once(made[level], [&] { rules[level].emplace(rule_sizes[level]); });
  return *rules[level];  // NOLINT(bugprone-unchecked-optional-access)
}

// One side of a product rule. Both matrices have a column for each node.
struct AxisRule {
  AxisRule(Interval side, std::size_t level, int degree_of_f, int degree_of_moments) {
    const GaussRule<long double>& rule = rule_of_level(level);
    const double half = (side.high - side.low) / 2;
    const Eigen::Index count = half == 0 ? 1 : std::ssize(rule.nodes);
    powers.resize(degree_of_f + 1, count);
    weighted.resize(degree_of_moments + 1, count);
    for (Eigen::Index a = 0; a < count; ++a) {
      const auto at = static_cast<double>(side.low + half * (1 + rule.nodes[a]));
      const auto fill = [at](auto column, double value) {
        for (double& entry : column) {
          entry = std::exchange(value, value * at);
        }
      };
      fill(powers.col(a), 1);
      fill(weighted.col(a), half == 0 ? 1 : static_cast<double>(half * rule.weights[a]));
    }
  }

  Eigen::MatrixXd powers;
  Eigen::MatrixXd weighted;  // The powers times the weights.
};

// Adds the sums over a region to a table's. They go plane by plane, and over one axis after the
// other, so that a node costs one exponential and a few products.
void add_product_rule(const DensePolynomial& f, const BoxRegion& region, const BoxPowers& degrees,
                      double top, std::size_t level, std::vector<double>& sums) {
  const auto along = [&](int i) { return AxisRule(region[i], level, f.degrees[i], degrees[i]); };
  const std::array rules{along(0), along(1), along(2)};
  const auto by_planes = [](auto* values, const BoxPowers& own) {
    return Eigen::MatrixXd::Map(values, (own[0] + 1) * (own[1] + 1), own[2] + 1);
  };
  const auto product = [](const auto& left, const auto& right, Eigen::MatrixXd& out) {
    out.setZero(left.rows(), right.cols());
    add_matrix_product(left, right, out);
  };
  const Eigen::MatrixXd first_powers = rules[0].powers.transpose();
  const Eigen::MatrixXd second_weighted = rules[1].weighted.transpose();
  Eigen::MatrixXd coefficients(f.degrees[0] + 1, f.degrees[1] + 1);
  Eigen::MatrixXd lines;
  Eigen::MatrixXd plane;
  Eigen::MatrixXd line_sums;
  for (Eigen::Index a = 0; a < rules[2].powers.cols(); ++a) {
    check_stop();
    coefficients.reshaped() =
        by_planes(f.values.data(), f.degrees).lazyProduct(rules[2].powers.col(a));
    coefficients(0, 0) -= top;
    product(first_powers, coefficients, lines);
    product(lines, rules[1].powers, plane);
    exponentials(plane.data(), plane.data(), 0, {plane.data(), plane.data() + plane.size()});
    product(plane, second_weighted, line_sums);
    const Eigen::MatrixXd plane_sums = rules[0].weighted.lazyProduct(line_sums);
    by_planes(sums.data(), degrees) +=
        plane_sums.reshaped().lazyProduct(rules[2].weighted.col(a).transpose());
  }
}

}  // namespace

std::optional<MomentTable> integrate_box(const DensePolynomial& f, const Bulk& bulk,
                                         const BoxPowers& degrees, double log_scale) {
  constexpr double most_nodes = 3e7;
  constexpr double settled = 1e-10;    // The change between two rules,
  constexpr double share_left = 1e-3;  // of which at most this is the error of the finer one.
  const std::vector<BoxRegion> regions = bulk.hulls();
  if (regions.empty()) {
    return std::nullopt;
  }
  const auto free = std::ranges::count_if(regions[0], [](Interval s) { return s.low < s.high; });
  MomentTable table(highest_of(degrees, {2, 2, 2}));  // The squares show the size of a variable.
  std::vector<double> coarse(table.values.size());
  for (std::size_t level = 0;
       level < rule_sizes.size() && std::pow(rule_sizes[level], free) < most_nodes; ++level) {
    std::vector<double> sums(coarse.size());
    for (const BoxRegion& region : regions) {
      add_product_rule(f, region, table.degrees, bulk.top(), level, sums);
    }
    BoxPoint typical{};
    for (int i = 0; i < box_axes; ++i) {
      BoxPowers square{};
      square[i] = 2;
      typical[i] = std::sqrt(sums[table.index(square)] / sums[0]);
    }
    const double rounding = epsilon * (16 + 4 * f.sizes()(typical));
    const double scale = std::exp(bulk.top() - log_scale);
    bool has_settled = true;
    for (int entry = 0; entry < std::ssize(sums); ++entry) {
      // Of the integral of the monomial's absolute value, roughly.
      double size = sums[0];
      for (int i = 0; i < box_axes; ++i) {
        for (int power = table.powers(entry)[i]; power > 0; --power) {
          size *= 1.5 * typical[i];
        }
      }
      size = std::max(size, std::abs(sums[entry]));
      const double change = std::abs(sums[entry] - coarse[entry]);
      has_settled = has_settled && change <= (settled + rounding) * size;
      table.values[entry] = {scale * sums[entry], scale * (share_left * change + rounding * size)};
    }
    if (has_settled) {
      return table;
    }
    coarse = sums;
  }
  return std::nullopt;
}

}  // namespace helars::detail
