// Times the main kernels on one thread, over a design of 100,000 rows by 50 columns, beside a loop
// of nothing but multiply-adds.

#include <fmt/core.h>
#include <hwy/highway.h>
#include <algorithm>
#include <chrono>
#include <helars/core/detail/numbers.hpp>
#include <helars/core/detail/random.hpp>
#include <helars/manifold/detail/pieces.hpp>

#include "rows/design.hpp"

namespace helars::detail {
namespace {

constexpr int block_count = 100'000 / block_rows;
constexpr int width = 50;
constexpr int solves = 48;  // That share a pass.

// Billions of multiply-adds a second, in the quickest of some runs.
template <class Job>
double rate_of(double multiply_adds, const Job& job) {
  constexpr int runs = 15;
  double least = infinity;
  for (int run = 0; run < runs; ++run) {
    const auto start = std::chrono::steady_clock::now();
    job();
    least = std::min(
        least, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  }
  return multiply_adds / least / 1e9;
}

template <class Real>
double peak() {
  namespace hn = hwy::HWY_NAMESPACE;
  constexpr int rounds = 2'000'000;
  constexpr int chains = 12;  // So many keep every unit busy, and fit in the registers.
  const hn::ScalableTag<Real> tag;
  volatile Real opaque = 0.5;
  return rate_of(1.0 * rounds * chains * static_cast<double>(hn::Lanes(tag)), [&] {
    const auto factor = hn::Set(tag, opaque);
    hn::Vec<decltype(tag)> sums[chains];
#pragma GCC unroll 12
    for (auto& sum : sums) {
      sum = hn::Set(tag, opaque);
    }
    for (int round = 0; round < rounds; ++round) {
#pragma GCC unroll 12
      for (auto& sum : sums) {
        sum = hn::MulAdd(sum, factor, factor);
      }
    }
#pragma GCC unroll 12
    for (const auto& sum : sums) {
      opaque = std::min<Real>(0.5, hn::GetLane(sum));
    }
  });
}

class KernelBench {
 public:
  KernelBench() : design_(block_count, width), pointers_(block_count + 1) {
    Random random(1);
    std::ranges::generate(design_.all(), [&] { return random.uniform(); });
    for (int block = 0; block <= block_count; ++block) {
      for (int j = 0; j < width; ++j) {
        pointers_[block].push_back(design_.column(std::min(block, block_count - 1), j));
      }
    }
  }

  // The kernel gets the columns of each block and of the next, and does so much for each row.
  template <class Kernel>
  void report(const char* name, int per_row, double peak_rate, const Kernel& kernel) const {
    const double rate = rate_of(1.0 * per_row * block_count * block_rows, [&] {
      for (int block = 0; block < block_count; ++block) {
        kernel(BlockColumns(pointers_[block]), BlockColumns(pointers_[block + 1]));
      }
    });
    fmt::print("| {} | {:.1f} | {:.0f}% of {:.0f} |\n", name, rate, 100 * rate / peak_rate,
               peak_rate);
  }

 private:
  BlockMatrix design_;
  std::vector<std::vector<const double*>> pointers_;
};

void report_kernels() {
  const KernelBench bench;
  const double wide = peak<double>();
  const double narrow = peak<float>();
  const AlignedValues ones(block_rows * width, 1);
  const Aligned<float> narrow_ones(block_rows * width, 1);
  AlignedValues values(block_rows * width);
  Aligned<float> narrow_values(block_rows * width);
  AlignedValues sums(width * width);
  constexpr int pairs = width * (width + 1) / 2;

  fmt::print("| kernel | billion multiply-adds a second | of the peak |\n| --- | --- | --- |\n");
  bench.report("predictors and slopes of a batch of solves", 2 * solves * width, wide,
               [&](BlockColumns own, BlockColumns next) {
                 combine(own, ones.data(), solves, values.data());
                 add_products(own, values.data(), solves, sums.data(), &next);
               });
  bench.report("the same in single precision", 2 * solves * width, narrow,
               [&](BlockColumns own, BlockColumns next) {
                 combine_roughly(own, narrow_ones.data(), solves, narrow_values.data(), next);
                 add_products_roughly(own, narrow_values.data(), solves, sums.data());
               });
  bench.report("a Fisher matrix", pairs, wide, [&](BlockColumns own, BlockColumns next) {
    add_squares(own, ones.data(), sums.data(), &next);
  });
  bench.report("the same in single precision", pairs + width, narrow,
               [&](BlockColumns own, BlockColumns next) {
                 add_squares_roughly(own,
                                     {ones.data(), nullptr, sums.data(), ones.data(), 1,
                                      values.data(), narrow_values.data()},
                                     next);
               });
  constexpr int cells = 40;
  constexpr int terms = 4;
  const AlignedValues pieces(cells * terms * table_piece_size, 1);
  const TablePieces table{pieces.data(), equal_cells({0, 1}, cells), terms, 0};
  bench.report(
      "a table of four terms, for each solve", solves * terms * table_piece_size, wide,
      [&](BlockColumns own, BlockColumns /*next*/) {
        for (const double* column : own.first(solves)) {
          std::copy_n(column, block_rows, values.data());
          sum_table(table, {values.data(), nullptr, ones.data(), sums.data(), nullptr}, 0, terms);
        }
      });
  bench.report("the predictor of a single point", width, wide,
               [&](BlockColumns own, BlockColumns /*next*/) {
                 combine(own, ones.data(), 1, values.data());
               });
}

}  // namespace
}  // namespace helars::detail

int main() {
  helars::detail::report_kernels();
}
