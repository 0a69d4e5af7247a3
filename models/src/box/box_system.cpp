#include "box_system.hpp"

#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <numeric>

namespace helars::detail {

BoxPowers box_powers(const Exponents& exponents) {
  BoxPowers powers{};
  std::ranges::copy(exponents, powers.begin());
  return powers;
}

BoxSystem::BoxSystem(const MomentRelations& relations, const BoxRegion& box,
                     const BoxPowers& degrees, const SparsePolynomial& moving)
    : solved_(relations.solved()), rows_(static_cast<int>(relations.identities.size())) {
  std::vector<Member> members;
  for (const auto& [face, powers] : relations.moments) {
    if (std::ranges::count(face, 0) == std::ssize(face)) {
      interior_.emplace_back(members.size(), box_powers(powers));
    }
    Member& member = members.emplace_back(Member{box, box_powers(powers)});
    for (std::size_t i = 0; i < face.size(); ++i) {
      const double end = face[i] < 0 ? box[i].low : box[i].high;
      member.face[i] = face[i] == 0 ? box[i] : Interval{end, end};
    }
  }
  basis_.assign(members.begin() + solved_, members.end());
  const DensePolynomial layout(degrees);
  const auto compile = [&](const std::vector<std::vector<MomentTerm>>& sums, bool only_moving) {
    std::vector<Entry> entries;
    for (int row = 0; row < std::ssize(sums); ++row) {
      for (const auto& [moment, multiple, coefficient, ends] : sums[row]) {
        double weight = multiple;
        for (std::size_t i = 0; i < ends.size(); ++i) {
          weight *= std::pow(members[moment].face[i].low, ends[i]);
        }
        const int place = coefficient.empty() ? -1 : layout.index(box_powers(coefficient));
        if (!only_moving || place == 0 ||
            (place > 0 && moving.terms.contains(layout.powers(place)))) {
          entries.push_back({row, moment, place, weight});
        }
      }
    }
    return entries;
  };
  identities_ = compile(relations.identities, false);
  moving_identities_ = compile(relations.identities, true);
  changes_ = compile(relations.changes, true);
}

// The matrix is nearly triangular, so its factors are kept by their entries that are not 0. On the
// singular locus a pivot is 0, and every step then fails.
BoxSystem::Origin::Origin(const BoxSystem& system, const DensePolynomial& f,
                          std::vector<Uncertain> basis)
    : system_(system), basis_(std::move(basis)), pivots_(system.solved_) {
  const int count = system.solved_;
  const int columns = count + static_cast<int>(basis_.size());
  std::vector<std::vector<double>> rows(system.rows_, std::vector<double>(columns));
  for (const auto& [row, column, coefficient, weight] : system.identities_) {
    rows[row][column] += weight * (coefficient < 0 ? 1 : f.values[coefficient]);
  }
  // A pivot is judged against all that has gone into its row, to which the row's errors are
  // proportional. An identity that others nearly imply is then passed over.
  std::vector<double> sizes(system.rows_);
  std::ranges::transform(rows, sizes.begin(), [](const std::vector<double>& row) {
    return Eigen::VectorXd::Map(row.data(), std::ssize(row)).lpNorm<1>();
  });
  std::vector<int> order(system.rows_);
  std::iota(order.begin(), order.end(), 0);
  for (int k = 0; k < count; ++k) {
    std::swap(order[k], *std::ranges::max_element(order.begin() + k, order.end(), {}, [&](int row) {
                return rows[row][k] == 0 ? 0 : std::abs(rows[row][k]) / sizes[row];
              }));
    const std::vector<double>& own = rows[order[k]];
    Pivot& pivot = pivots_[k];
    pivot.identity = order[k];
    pivot.reciprocal = 1 / own[k];
    for (int column = 0; column < columns; ++column) {
      if (own[column] != 0 && column != k) {
        (column < k ? pivot.lower : pivot.upper).push_back({column, -own[column]});
      }
    }
    for (const int row : std::span(order).subspan(k + 1)) {
      if (double& entry = rows[row][k]; entry != 0) {
        entry *= pivot.reciprocal;
        sizes[row] += std::abs(entry) * sizes[order[k]];
        for (const auto [column, value] : pivot.upper) {
          rows[row][column] += entry * value;
        }
      }
    }
  }
}

// Completes `term_` from its basis and the right sides.
void BoxSystem::Origin::solve() {
  for (int k = 0; k < system_.solved_; ++k) {
    Uncertain sum = right_[pivots_[k].identity];
    for (const auto [column, value] : pivots_[k].lower) {
      sum.add(value, term_[column]);
    }
    term_[k] = sum;
  }
  for (int k = system_.solved_ - 1; k >= 0; --k) {
    Uncertain sum = term_[k];
    for (const auto [column, value] : pivots_[k].upper) {
      sum.add(value, term_[column]);
    }
    term_[k] = {};
    term_[k].add(pivots_[k].reciprocal, sum);
    term_[k].error += 4 * epsilon * std::abs(term_[k].value);
  }
}

bool BoxSystem::Origin::step(const DensePolynomial& change, double least_term,
                             MomentTable& moments) {
  constexpr int most_terms = 60;
  std::vector<Uncertain> next = basis_;
  right_.assign(system_.rows_, {});
  term_.resize(system_.solved_ + next.size());
  sum_.assign(term_.size(), {});
  for (int order = 0, small_terms = 0; small_terms < 2; ++order) {
    std::ranges::copy(next, term_.begin() + system_.solved_);
    solve();
    double size = 0;
    for (std::size_t i = 0; i < term_.size(); ++i) {
      sum_[i].add(1, term_[i]);
      size += std::abs(term_[i].value) + term_[i].error;
    }
    if (order == most_terms || !std::isfinite(size)) {
      return false;
    }
    small_terms = size <= least_term ? small_terms + 1 : 0;
    std::ranges::fill(right_, Uncertain());
    for (const auto& [row, column, coefficient, weight] : system_.moving_identities_) {
      right_[row].add(-weight * change.values[coefficient], term_[column]);
    }
    std::ranges::fill(next, Uncertain());
    for (const auto& [row, column, coefficient, weight] : system_.changes_) {
      next[row].add(weight * change.values[coefficient] / (order + 1), term_[column]);
    }
  }
  for (const auto& [column, powers] : system_.interior_) {
    if (highest_of(powers, moments.degrees) == moments.degrees) {
      moments.values[moments.index(powers)] = {sum_[column].value, sum_[column].error + least_term};
    }
  }
  return true;
}

}  // namespace helars::detail
