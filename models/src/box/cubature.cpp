#include "cubature.hpp"

#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/core/detail/parallel.hpp>
#include <mutex>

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

struct WeightedNode {
  double at = 0;
  double weight = 1;
};

std::vector<WeightedNode> nodes_on(Interval side, std::size_t level) {
  if (side.low == side.high) {
    return {{side.low}};
  }
  const GaussRule<long double>& rule = rule_of_level(level);
  const double half = (side.high - side.low) / 2;
  std::vector<WeightedNode> nodes;
  for (std::size_t a = 0; a < rule.nodes.size(); ++a) {
    nodes.push_back({static_cast<double>(side.low + half * (1 + rule.nodes[a])),
                     static_cast<double>(half * rule.weights[a])});
  }
  return nodes;
}

// Sums over one axis after the other, so that a node costs one exponential and few products.
class ProductRule {
 public:
  ProductRule(const DensePolynomial& f, const BoxRegion& region, const BoxPowers& degrees,
              double top, std::size_t level)
      : top_(top) {
    coefficients_[0].resize(f.degrees[0] + 1);
    coefficients_[1].resize(coefficients_[0].size() * (f.degrees[1] + 1));
    coefficients_[2] = f.values;
    for (int axis = 0, size = 1; axis < box_axes; ++axis) {
      nodes_[axis] = nodes_on(region[axis], level);
      sums_[axis].resize(size *= degrees[axis] + 1);
    }
  }

  std::vector<double> sums() {
    sum_along(box_axes - 1);
    return sums_.back();
  }

 private:
  void sum_along(int axis) {
    std::ranges::fill(sums_[axis], 0);
    if (axis == 0) {
      return sum_line();
    }
    check_stop();
    std::vector<double>& inner = coefficients_[axis - 1];
    const std::vector<double>& inner_sums = sums_[axis - 1];
    for (auto [at, weight] : nodes_[axis]) {
      std::ranges::fill(inner, 0);
      for (std::size_t end = coefficients_[axis].size(); end > 0; end -= inner.size()) {
        for (std::size_t i = 0; i < inner.size(); ++i) {
          inner[i] = inner[i] * at + coefficients_[axis][end - inner.size() + i];
        }
      }
      sum_along(axis - 1);
      for (std::size_t first = 0; first < sums_[axis].size(); first += inner_sums.size()) {
        for (std::size_t i = 0; i < inner_sums.size(); ++i) {
          sums_[axis][first + i] += weight * inner_sums[i];
        }
        weight *= at;
      }
    }
  }

  void sum_line() {
    for (const auto [at, weight] : nodes_[0]) {
      double f = 0;
      for (auto term = coefficients_[0].rbegin(); term != coefficients_[0].rend(); ++term) {
        f = f * at + *term;
      }
      if (f - top_ > -Bulk::depth) {
        double value = weight * std::exp(f - top_);
        for (double& sum : sums_[0]) {
          sum += value;
          value *= at;
        }
      }
    }
  }

  double top_;
  std::array<std::vector<WeightedNode>, box_axes> nodes_;

  // For each axis, in its variable and those before it.
  std::array<std::vector<double>, box_axes> coefficients_;
  std::array<std::vector<double>, box_axes> sums_;
};

}  // namespace

std::optional<MomentTable> integrate_box(const DensePolynomial& f, const Bulk& bulk,
                                         const BoxPowers& degrees, double log_scale) {
  constexpr double most_nodes = 3e7;
  constexpr double settled = 1e-10;    // The change between two rules,
  constexpr double share_left = 1e-3;  // of which at most this is the error of the finer one.
  const BoxRegion region = bulk.hull();
  const auto free = std::ranges::count_if(region, [](Interval s) { return s.low < s.high; });
  MomentTable table(highest_of(degrees, {2, 2, 2}));  // The squares show the size of a variable.
  std::vector<double> coarse(table.values.size());
  for (std::size_t level = 0;
       level < rule_sizes.size() && std::pow(rule_sizes[level], free) < most_nodes; ++level) {
    const std::vector<double> sums =
        ProductRule(f, region, table.degrees, bulk.top(), level).sums();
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
      for (int i = 0; const int power : table.powers(entry)) {
        size *= std::pow(1.5 * typical[i++], power);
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
