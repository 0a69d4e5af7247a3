#include "row_table.hpp"

#include <algorithm>
#include <cmath>
#include <helars/core/detail/numbers.hpp>

namespace helars::detail {
namespace {

// A cell is sampled at its nodes but the last, which is the next cell's first, and then at its
// middle, where the error of the piece is greatest.
constexpr int table_middle = table_piece_size - 1;

std::vector<double> table_samples(Interval range, int cells) {
  std::vector<double> xi;
  xi.reserve(cells * table_piece_size + 1);
  const double width = (range.high - range.low) / cells;
  for (int cell = 0; cell < cells; ++cell) {
    for (int node = 0; node < table_piece_size; ++node) {
      const double place = node == table_middle ? 0 : TableNodes::get().nodes[node];
      xi.push_back(range.low + width * (cell + (1 + place) / 2));
    }
  }
  xi.push_back(range.high);
  return xi;
}

}  // namespace

const TableNodes::Matrix& table_powers() {
  static const TableNodes::Matrix matrix = [] {
    TableNodes::Matrix result =
        TableNodes::get().to_series.lazyProduct(TableNodes::get().to_powers);
    for (int power = 0; power < table_piece_size; ++power) {
      result.col(power) *= std::ldexp(1, power);
    }
    return result;
  }();
  return matrix;
}

RowTable::Misses RowTable::fill(const Terms& terms, const Request& request) {
  using Four = Eigen::Array4d;
  constexpr double roundings = 16;  // Of a sample, and of the way back from its coefficients.
  // Over the allowed errors. Terms that cancel in a row's own statistic are better left to the
  // curve.
  const double most_rounding = request.statistic ? 1e3 : infinity;
  const std::vector<double> xi = table_samples(range_, cells_);
  const Eigen::Index width = request.allowed.size();
  const int parts = request.statistic ? 2 : 1;
  std::array<Eigen::ArrayXXd, 2> samples;
  for (int part = 0; part < parts; ++part) {
    samples[part].resize(width, std::ssize(xi));
    terms(xi, part, samples[part].data());
  }
  if (request.statistic) {
    samples[1] -= samples[0];
    affine_width_ = static_cast<int>(width);
    while (affine_width_ > 4 && samples[1].middleRows<4>(affine_width_ - 4).isZero(0)) {
      affine_width_ -= 4;
    }
  }
  const Interval statistic = request.statistic.value_or(Interval());
  const TableNodes::Matrix& to_powers = table_powers();
  coefficients_.resize(width * parts * table_piece_size * cells_);
  second_term_.clear();
  Misses result{Eigen::ArrayXXd(width, cells_), Eigen::ArrayXd::Zero(cells_)};
  double* next = coefficients_.data();
  for (Eigen::Index group = 0; group < width; group += 4) {
    for (int cell = 0; cell < cells_; ++cell) {
      std::array<Four, 2> misses{Four::Zero(), Four::Zero()};
      Four size = Four::Zero();
      for (int part = 0; part < parts; ++part, next += 4 * table_piece_size) {
        const auto sample = [&](int node) -> Four {
          return samples[part].col(cell * table_piece_size + node).segment<4>(group);
        };
        // Taking out the middle first keeps its rounding from the other coefficients.
        const Four middle = sample(table_middle);
        Eigen::Map<Eigen::Array<double, 4, table_piece_size>> piece(next);
        piece.setZero();
        for (int node = 0; node < table_piece_size; ++node) {
          const Four change = sample(node == table_middle ? table_piece_size : node) - middle;
          piece += (change.matrix() * to_powers.row(node)).array();
        }
        misses[part] = piece.col(0);
        piece.col(0) += middle;
        size += middle.abs() * (part == 0 ? 1 : std::max(-statistic.low, statistic.high));
        if (group == 0) {
          second_term_.insert(second_term_.end(), piece.row(1).begin(), piece.row(1).end());
          piece.row(0).swap(piece.row(1));
        }
      }
      const Four miss = (misses[0] + statistic.low * misses[1])
                            .abs()
                            .max((misses[0] + statistic.high * misses[1]).abs());
      result.of_terms.col(cell).segment<4>(group) = miss;
      const Four allowed = request.allowed.segment<4>(group);
      const double used =
          (miss / (allowed + (roundings * epsilon * size).min(most_rounding * allowed))).maxCoeff();
      result.used[cell] = miss.allFinite() ? std::max(result.used[cell], used) : infinity;
    }
  }
  return result;
}

// Returns false if even the last bulk needs more cells.
bool RowTable::serve(const Misses& misses, const Request& request) {
  const auto cell_of = [&](double xi) {
    return static_cast<int>(std::clamp((xi - range_.low) * cells().per_unit, 0.0, cells_ - 1.0));
  };
  int first = 0;
  int end = cells_;
  const auto used = [&] { return misses.used.segment(first, end - first).maxCoeff(); };
  const auto needed = [&] {
    constexpr double margin =
        1.15;  // So that a table for nearby parameters seldom needs two tries.
    return margin * cells_ * std::pow(used(), 1.0 / table_piece_size);
  };
  double least_cost = cells_needed_ = needed();
  if (std::isinf(least_cost)) {
    return false;
  }
  for (const auto& [range, price] : request.bulks) {
    first = cell_of(range.low);
    end = cell_of(range.high) + 1;
    if (needed() + price < least_cost || cells_needed_ > request.most_cells) {
      cells_needed_ = needed();
      least_cost = cells_needed_ + price;
    }
  }
  if (used() > 1) {
    return false;
  }
  while (first > 0 && misses.used[first - 1] <= 1) {
    --first;
  }
  while (end < cells_ && misses.used[end] <= 1) {
    ++end;
  }
  constexpr double clearance = 1e-6;  // Of a cell, so that rounding puts no row in the next.
  served_ = {first == 0 ? range_.low : range_.low + (first + clearance) / cells().per_unit,
             end == cells_ ? range_.high : range_.low + (end - clearance) / cells().per_unit};
  errors_ = misses.of_terms.middleCols(first, end - first).rowwise().maxCoeff();
  return true;
}

std::optional<RowTable> RowTable::tabulate(const Terms& terms, const Request& request) {
  RowTable table;
  table.range_ = request.range;
  for (double cells = request.least_cells; cells <= request.most_cells;
       cells = table.cells_needed_) {
    table.cells_ = static_cast<int>(std::ceil(cells));
    if (table.serve(table.fill(terms, request), request)) {
      return table;
    }
  }
  return std::nullopt;
}

void RowTable::add_moments(const TableRows& rows, AlignedValues& moments) const {
  moments.resize(second_term_.size());
  add_cell_moments(cells(), {rows.xi, rows.statistics, rows.weights}, moments.data(),
                   second_term_.data(), rows.xi);
}

void RowTable::sum_moments(const AlignedValues& moments, double* sums) const {
  const auto count = static_cast<int>(moments.size());
  for (Eigen::Index group = 0; group < errors_.size(); group += 4) {
    sum_rows(&coefficients_[group * count], count, 4, moments.data(), sums + group);
  }
  std::swap(sums[0], sums[1]);
}

}  // namespace helars::detail
