#include "taylor_march.hpp"

#include <cln/cln.h>
#include <algorithm>
#include <array>
#include <cmath>
#include <helars/pfaffian/detail/polynomial.hpp>
#include <helars/pfaffian/detail/precise_number.hpp>

#include "taylor_glide.hpp"

namespace helars::detail {
namespace {

using cln::cl_RA;
using Roots = std::vector<std::complex<long double>>;

/// A series that fails to converge across a singular point of the system this often, each time from
/// nearer by, is taken to show that the solution is singular there too.
constexpr int most_failed_leaps = 12;

/// The share of the radius of convergence that takes the fewest terms for a given distance.
constexpr long double best_ratio = 0.4;

/// Between the states of a trail.
constexpr std::size_t strides_in_a_pace = 3;

long double distance_to(const Roots& roots, long double t) {
  long double least = HUGE_VALL;
  for (const auto& root : roots) {
    least = std::min(least, std::abs(root - t));
  }
  return least;
}

/// The distance to the next singular point on or near the line; infinite if there is none.
long double next_singular_point(const Roots& roots) {
  constexpr long double largest_slope = 0.125;  // Strides get past a point that is further aside.
  long double least = HUGE_VALL;
  for (const auto& root : roots) {
    if (std::abs(root.imag()) < largest_slope * root.real()) {
      least = std::min(least, root.real());
    }
  }
  return least;
}

/// The length of a leap past the singular point at the distance `ahead`. Of a few lengths up to
/// about twice that, it is the one that ends furthest from all singular points, beside its size.
long double leap_length(const Roots& roots, long double ahead) {
  const auto clearance = [&](long double t) { return distance_to(roots, t) / t; };
  const std::array lengths{1.9L * ahead, 1.6L * ahead, 1.3L * ahead, 2.3L * ahead};
  return *std::ranges::max_element(lengths, {}, clearance);
}

/// The base-2 logarithms of the error and of the size of the first component.
double log_error(const PreciseVector& vector) {
  return static_cast<double>(std::log2(vector.errors.bound(0)) + vector.exponent);
}

double log_size(const PreciseVector& vector) {
  return static_cast<double>(cln::float_exponent(vector.values[0]) + vector.exponent);
}

/// Continues a solution from t = 0 to t = 1 on one line, by strides, leaps and glides.
class March {
 public:
  March(const ExactSystem& system, const RationalMatrix& outputs, const PreciseState& from,
        const ExactPoint& target, MarchLimits limits = {})
      : limits_(limits),
        line_(line_between(from.point, target)),
        system_(system.on(line_)),
        outputs_(outputs),
        locus_(system.locus_on(line_)),
        ends_on_locus_(cln::zerop(horner(system_.denominator, cl_RA(1)))),
        initial_(from.vector),
        vector_(from.vector) {}

  Arrival run(const PreciseSolution::Judge& judge) {
    while (t_ < 1) {
      if (!recentre() || should_give_up()) {
        return failure(HUGE_VAL);
      }
      if (!(log_error(vector_) < log_size(vector_) - limits_.right_bits)) {
        return failure(limits_.estimates_bits ? missing_bits() : HUGE_VAL);
      }
      if (const std::optional<Landing> landed = step(judge)) {
        return arrival(landed->outputs.front(), landed->vector);
      }
    }
    const std::optional<PreciseVector> outputs = outputs_at_target(vector_);
    return outputs ? arrival(*outputs, vector_) : failure(HUGE_VAL);
  }

  /// The outputs at some parts of the way, by one glide or leap to the target.
  std::vector<PreciseVector> leap_with(std::span<const cl_RA> parts) {
    if (!recentre()) {
      return {};
    }
    const long double radius = distance_to(roots_, 0);
    const Stride stride = plan_stride(here_, radius > 2 ? 1 : short_fraction(best_ratio * radius));
    std::vector<PreciseVector> outputs;
    if (is_worth_a_glide(1, stride) && Glide::most_strides * to_long_double(stride.length) >= 1) {
      outputs = Glide(here_, stride, 1, radius, vector_).at(parts);
      for (std::size_t i = 0; i < outputs.size(); ++i) {
        const LineMatrix own = outputs_at(parts[i]);
        if (!own.is_regular_at_zero()) {
          return {};
        }
        outputs[i] = multiply(own, outputs[i]);
      }
    }
    return outputs.empty() ? leap_to_target(parts).value_or(Landing()).outputs : outputs;
  }

 private:
  LineMatrix outputs_at(const cl_RA& t) const {
    return outputs_.on({line_.at(t), ExactPoint(line_.from.size())});
  }

  std::optional<PreciseVector> outputs_at_target(const PreciseVector& vector) const {
    const LineMatrix outputs = outputs_at(1);
    return outputs.is_regular_at_zero() ? std::optional(multiply(outputs, vector)) : std::nullopt;
  }

  /// The outputs have series of their own, in which a singular point cancels.
  std::optional<Landing> leap_to_target(std::span<const cl_RA> parts) const {
    const LineMatrix outputs = outputs_.on({line_.at(t_), line_.direction});
    return outputs.is_regular_at_zero()
               ? leap(here_, 1 - t_, distance_to(roots_, 0), vector_, outputs, parts)
               : std::nullopt;
  }

  /// Those series cost several times the leap, so they are spared where a product meets the goal.
  std::optional<Landing> with_outputs(PreciseVector at_target,
                                      const PreciseSolution::Judge& judge) const {
    const std::optional<PreciseVector> outputs = outputs_at_target(at_target);
    return outputs && judge(*outputs) <= PreciseSolution::goal
               ? Landing{std::move(at_target), {*outputs}}
               : leap_to_target(std::array{cl_RA(1)});
  }

  Arrival arrival(PreciseVector outputs, PreciseVector at_target) {
    return {{std::move(outputs), cannot_pass()}, {line_.at(t_), vector_}, 0, std::move(at_target),
            static_cast<int>(lengths_.size()),   std::move(trail_)};
  }

  Arrival failure(double missing) const {
    return {{std::nullopt, cannot_pass()}, {line_.at(t_), vector_}, missing};
  }

  /// Centres the system and its singular points on t. Returns false if t is one of them.
  bool recentre() {
    here_ = system_.shifted(t_);
    roots_.clear();
    for (const ExactPolynomial& factor : locus_) {
      std::vector<long double> coefficients(factor.size());
      std::ranges::transform(shifted(factor, t_), coefficients.begin(), to_long_double);
      std::ranges::copy(complex_roots(coefficients), std::back_inserter(roots_));
    }
    const long double ahead = next_singular_point(roots_);
    if (ahead > ahead_) {  // The last one has been passed.
      failed_leaps_ = 0;
      next_leap_ = HUGE_VALL;
    }
    ahead_ = ahead;
    remaining_ = to_long_double(1 - t_);
    return here_.is_regular_at_zero();
  }

  /// Whether a singular point of the system lies on the rest of the segment.
  bool is_blocked() const {
    constexpr long double root_error = 1e-12L;  // A root this near the end is not before it.
    return ends_on_locus_ || ahead_ < remaining_ * (1 - root_error);
  }

  bool cannot_pass() const { return is_blocked() && failed_leaps_ > most_failed_leaps; }

  /// Whether the target is out of reach. Strides that have stopped growing tell early that they
  /// will be too many.
  bool should_give_up() const {
    constexpr std::size_t window = 32;
    constexpr long double least_growth = 1.1L;
    const std::size_t count = lengths_.size();
    const bool is_too_slow = count > 2 * window &&
                             lengths_.back() < least_growth * lengths_[count - window] &&
                             std::min(remaining_, ahead_) > lengths_.back() * limits_.strides;
    return is_too_slow || std::ssize(lengths_) > limits_.strides || cannot_pass();
  }

  /// Moves on by a leap or a stride. Returns a leap that has reached the target.
  std::optional<Landing> step(const PreciseSolution::Judge& judge) {
    // A leap is tried if the singular point is before the target or not far past it, and if no
    // other is much nearer. It goes to the target if that is about as near as leap_length() goes.
    constexpr long double most_targets_ahead = 2;
    constexpr long double most_radii_ahead = 4;
    constexpr long double longest_leap = 2.4L;
    const long double radius = distance_to(roots_, 0);
    if (ahead_ < most_targets_ahead * remaining_ && ahead_ <= next_leap_ &&
        ahead_ < most_radii_ahead * radius) {
      const bool is_last =
          remaining_ < longest_leap * ahead_ && outputs_at(t_).is_regular_at_zero();
      const cl_RA length =
          is_last ? 1 - t_ : cln::min(short_fraction(leap_length(roots_, ahead_)), 1 - t_);
      std::optional<Landing> landed = leap(here_, length, radius, vector_, {}, {});
      landed = landed && is_last ? with_outputs(std::move(landed->vector), judge) : landed;
      if (landed) {
        // Later calls start from t, and steps from near a singular point are short. So t moves to
        // the target only if the leap needed extra precision, and no such point is very near.
        constexpr long double least_clearance = 1.0L / 256;
        const bool is_clear = distance_to(roots_, remaining_) > least_clearance * remaining_;
        if (!is_last || (bits_of(vector_) > least_bits && is_clear)) {
          vector_ = landed->vector;
          t_ = t_ + length;
        }
        return is_last ? std::move(landed) : std::nullopt;
      }
      // The next try is from half the distance, and later ones from ever smaller parts of it.
      next_leap_ = std::ldexp(ahead_, -1 - failed_leaps_++ / 2);
    }
    const Stride stride = next_stride();
    const bool has_glided = try_glide(stride);
    if (!has_glided) {
      vector_ = take_stride(here_, stride, vector_);
      move_by(stride.length);
    }
    if (has_glided || lengths_.size() % strides_in_a_pace == 0) {
      trail_.push_back({line_.at(t_), vector_});
    }
    return std::nullopt;
  }

  Stride next_stride() const {
    const long double radius = distance_to(roots_, 0);
    return plan_stride(here_,
                       remaining_ <= radius / 2 ? 1 - t_ : short_fraction(best_ratio * radius));
  }

  /// A glide counts as the strides that it costs as much as.
  void move_by(const cl_RA& length, int strides = 1) {
    lengths_.insert(lengths_.end(), strides, to_long_double(length) / strides);
    t_ = t_ + length;
  }

  static bool is_worth_a_glide(long double length, const Stride& stride) {
    return length > Glide::usual_cost * to_long_double(stride.length);
  }

  /// One that is too long shows so at little cost. After any other failure, some strides follow.
  bool try_glide(const Stride& stride) {
    constexpr long double most_change = 4;
    const long double radius = distance_to(roots_, 0);
    long double most = std::min({Glide::best_ratio * radius, longest_glide_,
                                 Glide::most_strides * to_long_double(stride.length)});
    while (glide_rest_ <= 0 && is_worth_a_glide(std::min(most, remaining_), stride)) {
      const cl_RA length = remaining_ <= 1.5L * most ? 1 - t_ : short_fraction(most);
      const Glide glide(here_, stride, length, radius, vector_);
      most = to_long_double(length) *
             std::clamp(Glide::best_ratio / glide.ratio(), 1 / most_change, most_change);
      if (std::vector<PreciseVector> end = glide.at(std::array{cl_RA(1)}); !end.empty()) {
        longest_glide_ = most;
        vector_ = std::move(end.front());
        move_by(length, Glide::usual_cost);
        return true;
      }
      if (std::isinf(glide.ratio()) || glide.ratio() <= Glide::most_ratio) {
        glide_rest_ = Glide::usual_cost;
      }
    }
    longest_glide_ = HUGE_VALL;
    --glide_rest_;
    return false;
  }

  /// An estimate of the further bits that the goal needs. It carries only the errors to the target,
  /// in long double, and supposes that the same share of their growth as so far exceeds that of the
  /// solution.
  double missing_bits() {
    const double growth = log_error(vector_) - log_error(initial_);
    const double gain = growth - (log_size(vector_) - log_size(initial_));
    const double share = growth > gain ? gain / growth : 1;
    ErrorEllipsoid<long double> errors{vector_.errors.axes / vector_.errors.bound(0)};
    double missing = 0;
    while (t_ < 1 && missing < most_bits && recentre() && !is_blocked()) {
      if (should_give_up()) {
        return HUGE_VAL;
      }
      const Stride stride = next_stride();
      move_by(stride.length);
      errors = errors.mapped(stride.transition);
      const long double factor = errors.bound(0);
      errors.axes /= factor;
      missing += share * static_cast<double>(std::log2(factor));
    }
    return std::fmax(missing, 0) - static_cast<double>(std::log2(PreciseSolution::goal));
  }

  MarchLimits limits_;
  Line line_;
  LineMatrix system_;
  const RationalMatrix& outputs_;
  std::vector<ExactPolynomial> locus_;
  bool ends_on_locus_;
  PreciseVector initial_;

  cl_RA t_ = 0;
  PreciseVector vector_;
  LineMatrix here_;  ///< The system, centred on t.
  Roots roots_;      ///< The singular points, measured from t.
  long double remaining_ = 1;
  long double ahead_ = HUGE_VALL;      ///< The distance to the next singular point.
  long double next_leap_ = HUGE_VALL;  ///< How near that must be for another leap.
  int failed_leaps_ = 0;
  long double longest_glide_ = HUGE_VALL;
  int glide_rest_ = 0;                ///< The strides to go before another is tried.
  std::vector<long double> lengths_;  ///< Of the strides so far.
  std::vector<PreciseState> trail_;
};

}  // namespace

Arrival march(const ExactSystem& system, const RationalMatrix& outputs, const PreciseState& from,
              const ExactPoint& target, const PreciseSolution::Judge& judge, MarchLimits limits) {
  return March(system, outputs, from, target, limits).run(judge);
}

std::vector<PreciseVector> leap_along(const ExactSystem& system, const RationalMatrix& outputs,
                                      const PreciseState& from,
                                      std::span<const ExactPoint> points) {
  const auto [start, end] = std::ranges::mismatch(from.point, points.back());
  if (start == from.point.end()) {
    return {};
  }
  std::vector<cl_RA> parts;
  parts.reserve(points.size());
  for (const ExactPoint& point : points) {
    parts.push_back((point[start - from.point.begin()] - *start) / (*end - *start));
  }
  return March(system, outputs, from, points.back()).leap_with(parts);
}

}  // namespace helars::detail
