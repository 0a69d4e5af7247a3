#include "box_system.hpp"

#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/core/detail/random.hpp>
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
  for (const Member& member : members) {
    std::vector<int>& within = basis_within_.emplace_back();
    for (int i = 0; i < std::ssize(basis_); ++i) {
      if (std::ranges::equal(member.face, basis_[i].face, &Interval::covers)) {
        within.push_back(i);
      }
    }
  }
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
                          const std::vector<Uncertain>& basis)
    : system_(system), pivots_(system.solved_) {
  Random random(0);
  for (const auto& [value, error] : basis) {
    for (double& copy : basis_.emplace_back(Copies::Constant(value)).tail<3>()) {
      const double share = random.uniform() - 0.5;
      copy += error * (share + std::copysign(0.5, share));
    }
  }
  const int count = system.solved_;
  const int columns = count + static_cast<int>(basis_.size());
  std::vector<std::vector<double>> rows(system.rows_, std::vector<double>(columns));
  for (const auto& [row, column, coefficient, weight] : system.identities_) {
    rows[row][column] += weight * (coefficient < 0 ? 1 : f.values[coefficient]);
  }
  // A pivot is judged against all that has gone into its row, to which the row's errors are
  // proportional. An identity that others nearly imply is then passed over. So is one that would
  // give a light face the rounding of a heavy one, since a step may magnify the light one greatly.
  constexpr double least_mass = 1e-200;
  Eigen::VectorXd masses = Eigen::VectorXd::Constant(columns, least_mass);
  for (int column = 0; column < columns; ++column) {
    for (const int i : system.basis_within_[column]) {
      masses[column] = std::max(masses[column], std::abs(basis[i].value));
    }
  }
  std::vector<double> sizes(system.rows_);
  std::ranges::transform(rows, sizes.begin(), [&](const std::vector<double>& row) {
    return Eigen::VectorXd::Map(row.data(), columns).cwiseAbs().dot(masses);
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
    Copies sum = right_[pivots_[k].identity];
    for (const auto [column, value] : pivots_[k].lower) {
      sum += value * term_[column];
    }
    term_[k] = sum;
  }
  for (int k = system_.solved_ - 1; k >= 0; --k) {
    Copies sum = term_[k];
    for (const auto [column, value] : pivots_[k].upper) {
      sum += value * term_[column];
    }
    term_[k] = pivots_[k].reciprocal * sum;
  }
}

bool BoxSystem::Origin::step(const DensePolynomial& change, double least_term,
                             MomentTable& moments) {
  constexpr int most_terms = 150;
  constexpr double margin = 8;  // The gaps are only three samples.
  std::vector<Copies> next = basis_;
  right_.assign(system_.rows_, Copies::Zero());
  term_.resize(system_.solved_ + next.size());
  sum_.assign(term_.size(), Copies::Zero());
  for (int order = 0, small_terms = 0; small_terms < 2; ++order) {
    std::ranges::copy(next, term_.begin() + system_.solved_);
    solve();
    Copies size = Copies::Zero();
    for (std::size_t i = 0; i < term_.size(); ++i) {
      sum_[i] += term_[i];
      size += term_[i].abs();
    }
    if (order == most_terms || !size.allFinite()) {
      return false;
    }
    small_terms = (size <= least_term).all() ? small_terms + 1 : 0;
    std::ranges::fill(right_, Copies::Zero());
    for (const auto& [row, column, coefficient, weight] : system_.moving_identities_) {
      right_[row] -= weight * change.values[coefficient] * term_[column];
    }
    std::ranges::fill(next, Copies::Zero());
    for (const auto& [row, column, coefficient, weight] : system_.changes_) {
      next[row] += weight * change.values[coefficient] / (order + 1) * term_[column];
    }
  }
  for (const auto& [column, powers] : system_.interior_) {
    if (highest_of(powers, moments.degrees) == moments.degrees) {
      const Copies& own = sum_[column];
      moments.values[moments.index(powers)] = {
          own[0], margin * (own - own[0]).matrix().norm() + least_term};
    }
  }
  return true;
}

}  // namespace helars::detail
