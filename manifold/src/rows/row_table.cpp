#include "row_table.hpp"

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

double RowTable::fill(const Terms& terms, const Request& request) {
  using Four = Eigen::Array4d;
  constexpr double roundings = 16;  // Of a sample, and of the way back from its coefficients.
  const std::vector<double> xi = table_samples(range_, cells_);
  const Eigen::Index width = request.allowed.size();
  const int parts = is_affine_ ? 2 : 1;
  std::array<Eigen::ArrayXXd, 2> samples;
  for (int part = 0; part < parts; ++part) {
    samples[part].resize(width, std::ssize(xi));
    terms(xi, part, samples[part].data());
  }
  if (is_affine_) {
    samples[1] -= samples[0];
  }
  const Interval statistic = request.statistic.value_or(Interval());
  const TableNodes::Matrix& to_powers = table_powers();
  coefficients_.resize(width * parts * table_piece_size * cells_);
  second_term_.clear();
  errors_.setZero(width);
  double* next = coefficients_.data();
  double worst = 0;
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
      errors_.segment<4>(group) = errors_.segment<4>(group).max(miss);
      const double used =
          (miss / (request.allowed.segment<4>(group) + roundings * epsilon * size)).maxCoeff();
      worst = miss.allFinite() ? std::max(worst, used) : infinity;
    }
  }
  return worst;
}

std::optional<RowTable> RowTable::tabulate(const Terms& terms, const Request& request) {
  constexpr double margin =
      1.15;  // So that a table for nearby parameters seldom needs a second try.
  RowTable table;
  table.range_ = request.range;
  table.is_affine_ = request.statistic.has_value();
  for (double cells = request.least_cells; cells <= request.most_cells;) {
    table.cells_ = static_cast<int>(std::ceil(cells));
    const double used = table.fill(terms, request);
    cells = table.cells_needed_ = margin * table.cells_ * std::pow(used, 1.0 / table_piece_size);
    if (used <= 1) {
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
