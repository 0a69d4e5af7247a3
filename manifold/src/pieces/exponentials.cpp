#include <helars/manifold/detail/exponentials.hpp>

#include <array>
#include <cmath>
#include <numbers>

// Highway compiles this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "pieces/exponentials.cpp"
#include <hwy/foreach_target.h>

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace helars::detail::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<double, 8>;
using Vector = hn::Vec<Tag>;

// 2^n exp(r), with Taylor's series for a remainder of at most log(2) / 2. It is as accurate as
// Highway's and takes about half the time, since no result is near the ends of a double's range.
HWY_INLINE Vector exponential(Vector x) {
  static constexpr auto series = [] {
    std::array<double, 14> terms{1};
    for (std::size_t m = 1; m < terms.size(); ++m) {
      terms[m] = terms[m - 1] / static_cast<double>(m);
    }
    return terms;
  }();
  constexpr double rounder = 0x1.8p52;  // A sum with this has its integer in the last bits.
  constexpr double log_2_head = 0x1.62e42feep-1;  // Its products with n are exact.
  constexpr double log_2_rest = 0x1.a39ef35793c76p-33;
  const Tag tag;
  const auto all = [&](double value) HWY_ATTR { return hn::Set(tag, value); };
  const Vector sum = hn::MulAdd(x, all(std::numbers::log2e), all(rounder));
  const Vector n = hn::Sub(sum, all(rounder));
  const Vector r = hn::NegMulAdd(n, all(log_2_rest), hn::NegMulAdd(n, all(log_2_head), x));
  const Vector square = hn::Mul(r, r);
  Vector even = all(series[12]);
  Vector odd = all(series[13]);
#pragma GCC unroll 5
  for (int m = 10; m > 0; m -= 2) {
    even = hn::MulAdd(even, square, all(series[m]));
    odd = hn::MulAdd(odd, square, all(series[m + 1]));
  }
  const Vector value = hn::Add(hn::MulAdd(hn::MulAdd(odd, r, even), square, r), all(1));
  const hn::RebindToUnsigned<Tag> bits;
  const auto power = hn::Add(hn::ShiftLeft<52>(hn::BitCast(bits, sum)), hn::BitCast(bits, all(1)));
  return hn::Mul(value, hn::BitCast(tag, power));
}

void exponentials(const double* offsets, const double* slopes, double x, std::span<double> out) {
  const Tag tag;
  const auto of = [&](auto offset, auto slope) HWY_ATTR {
    const auto exponent = hn::MulAdd(slope, hn::Set(tag, x), offset);
    return exponential(
        hn::Min(hn::Max(exponent, hn::Set(tag, -most_exponent)), hn::Set(tag, most_exponent)));
  };
  std::size_t i = 0;
  for (; i + hn::Lanes(tag) <= out.size(); i += hn::Lanes(tag)) {
    hn::StoreU(of(hn::LoadU(tag, offsets + i), hn::LoadU(tag, slopes + i)), tag, &out[i]);
  }
  for (; i < out.size(); ++i) {
    out[i] = hn::GetLane(of(hn::Set(tag, offsets[i]), hn::Set(tag, slopes[i])));
  }
}

void take_logarithms(std::span<double> values) {
  const Tag tag;
  std::size_t i = 0;
  for (; i + hn::Lanes(tag) <= values.size(); i += hn::Lanes(tag)) {
    hn::StoreU(hn::Log(tag, hn::LoadU(tag, &values[i])), tag, &values[i]);
  }
  for (; i < values.size(); ++i) {
    values[i] = std::log(values[i]);
  }
}

}  // namespace helars::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace helars::detail {

HWY_EXPORT(exponentials);
HWY_EXPORT(take_logarithms);

void exponentials(const double* offsets, const double* slopes, double x, std::span<double> out) {
  HWY_DYNAMIC_DISPATCH(exponentials)(offsets, slopes, x, out);
}

void take_logarithms(std::span<double> values) {
  HWY_DYNAMIC_DISPATCH(take_logarithms)(values);
}

}  // namespace helars::detail
#endif
