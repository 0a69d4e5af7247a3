#include "asymptote.hpp"

#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <numbers>

namespace helars::detail {

std::optional<Asymptote> find_asymptote(const Formula& formula, int infinite_side) {
  constexpr double rounding = 4 * epsilon;  // Of three values, as a part of the greatest.
  constexpr double vanishing = 1e-24;
  const auto count = static_cast<std::size_t>(formula.output_count());
  const auto at = [&](int octave) -> Eigen::ArrayXd {
    Eigen::ArrayXd values(count);
    Eigen::ArrayXd errors(count);
    formula.evaluate_precisely(
        infinite_side == 0 ? std::ldexp(1.0, -octave) : std::ldexp(infinite_side, octave),
        {values.data(), count}, {errors.data(), count});
    return (values.abs() < vanishing).select(0, values);
  };
  constexpr int last_octave = 1000;
  const Eigen::ArrayXd last = at(last_octave);
  if (!last.allFinite()) {
    return std::nullopt;
  }

  // The line goes back for as long as the sample before lies on it.
  std::optional<Asymptote> result;
  int known_octave = 900;
  Eigen::ArrayXd known = at(known_octave);
  for (const int octave : {800, 512, 256, 128}) {
    const Eigen::ArrayXd values = at(octave);
    const Eigen::ArrayXd per_octave = (values - last) / (last_octave - octave);
    const Eigen::ArrayXd gap = last + (last_octave - known_octave) * per_octave - known;
    if (!values.allFinite() || !(gap.abs() <= rounding * last.abs().max(values.abs())).all()) {
      break;
    }
    result = {-octave * std::numbers::ln2, values, per_octave / std::numbers::ln2};
    known_octave = octave;
    known = values;
  }
  return result;
}

}  // namespace helars::detail
