#include <helars/manifold/detail/exponentials.hpp>

// Highway compiles this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "pieces/exponentials.cpp"
#include <hwy/foreach_target.h>

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace helars::detail::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

void exponentials(const double* offsets, const double* slopes, double x, std::span<double> out) {
  const hn::CappedTag<double, 8> tag;
  const auto of = [&](auto offset, auto slope) HWY_ATTR {
    const auto exponent = hn::MulAdd(slope, hn::Set(tag, x), offset);
    return hn::Exp(
        tag, hn::Min(hn::Max(exponent, hn::Set(tag, -most_exponent)), hn::Set(tag, most_exponent)));
  };
  std::size_t i = 0;
  for (; i + hn::Lanes(tag) <= out.size(); i += hn::Lanes(tag)) {
    hn::StoreU(of(hn::LoadU(tag, offsets + i), hn::LoadU(tag, slopes + i)), tag, &out[i]);
  }
  for (; i < out.size(); ++i) {
    out[i] = hn::GetLane(of(hn::Set(tag, offsets[i]), hn::Set(tag, slopes[i])));
  }
}

}  // namespace helars::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace helars::detail {

HWY_EXPORT(exponentials);

void exponentials(const double* offsets, const double* slopes, double x, std::span<double> out) {
  HWY_DYNAMIC_DISPATCH(exponentials)(offsets, slopes, x, out);
}

}  // namespace helars::detail
#endif
