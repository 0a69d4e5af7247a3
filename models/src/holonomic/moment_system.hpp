#pragma once

#include <Eigen/Core>
#include <helars/dmodule/groebner_basis.hpp>
#include <helars/pfaffian/detail/tape.hpp>
#include <span>
#include <vector>

namespace helars::detail {

/// The operator that gives A times a moment of the state: the derivative with these exponents and,
/// for a discrete family, the same powers of the parameters.
Operator moment_operator(const Variables& parameters, const Exponents& monomial, bool discrete);

/// A derived Pfaffian system, compiled for sweeps in xi.
///
/// Its state is the vector of moments of Anchor::state, followed by the sources over A. The sources
/// are the known right sides of the equations, such as boundary terms; as forcing they add no
/// unwanted solutions. Every quantity of a sweep is a *row* of rational functions times that state.
///
/// A parameter in an exponent is a constant of the system. The derivatives of A by it obey the
/// system differentiated by it, so the state also holds those of each moment up to the second.
///
/// Where a density is pressed against an end of its support, the higher moments are small
/// differences of the standard ones. A *prolonged* system avoids those: its state holds the
/// derivatives of each moment up to the second by all parameters, and it has no constants.
///
/// The system holds no GiNaC object, and threads may share it.
class MomentSystem {
 public:
  /// Applied to A, statistics[i] multiplies the integrand by the statistic T_i; they are over all
  /// the parameters. `numbers` has the values of the other constants. The caller holds the symbolic
  /// lock.
  MomentSystem(const GroebnerBasis& basis, const GiNaC::exmap& numbers,
               const std::vector<Operator>& statistics, bool discrete, bool prolonged);

  /// The monomials of the moments in the state. The first is 1, even where A is a sum of sources.
  const std::vector<Exponents>& monomials() const { return monomials_; }

  int rank() const { return static_cast<int>(monomials_.size()); }
  int state_size() const { return rank() + source_count_; }
  int row_count() const { return static_cast<int>(rows_.size()); }
  int statistic_count() const { return static_cast<int>(mean_rows_.size()); }

  /// The rows of the derivative by xi of a moment times A, of E[T_i], and of E[T_i T_j].
  int slope_row(int moment) const { return slope_rows_[moment]; }
  int mean_row(int i) const { return mean_rows_[i]; }
  int product_row(int i, int j) const { return product_rows_[i * statistic_count() + j]; }

 private:
  friend class MomentLine;

  /// Where the coefficients of a polynomial in the first parameter stand among a tape's outputs.
  struct Slice {
    int first = 0;
    int size = 0;

    std::span<const double> in(std::span<const double> outputs) const {
      return outputs.subspan(first, size);
    }
  };

  struct Entry {
    int column = 0;
    Slice numerator;
    Slice denominator;  ///< Empty when it does not depend on the first parameter.
  };

  class Compiler;

  bool discrete_;
  int source_count_ = 0;
  std::vector<Exponents> monomials_;
  std::vector<std::vector<Entry>> rows_;
  std::vector<int> slope_rows_;
  std::vector<int> mean_rows_;
  std::vector<int> product_rows_;
  std::vector<Slice> singular_factors_;
  Tape coefficients_;  ///< From the other parameters.
  Tape sources_;       ///< From all parameters to a factor and an exponent for each source.
};

/// A moment system on the line of one value of the extra parameters. An object serves one thread.
class MomentLine {
 public:
  MomentLine(const MomentSystem& system, const Eigen::VectorXd& extra);

  const MomentSystem& system() const { return system_; }

  /// False when the whole line lies in the singular locus.
  bool regular() const { return regular_; }

  /// Whether the singular locus crosses the line between these values of xi.
  bool singular_between(double from, double to) const;

  /// Goes to xi, where log A and the moments after the first are as given.
  void move_to(double xi, double log_normalizer, const double* moments);

  /// The state there.
  const Eigen::VectorXd& state() const { return state_; }

  /// A row times the state.
  double value(int row) const;

  /// A bound on the rounding error of value().
  double rounding(int row) const;

  /// The entries of a row that multiply the moments.
  void entries(int row, Eigen::Ref<Eigen::RowVectorXd, 0, Eigen::InnerStride<>> out) const;

 private:
  double entry(const MomentSystem::Entry& entry) const;

  const MomentSystem& system_;
  std::vector<double> coefficients_;
  std::vector<double> magnitudes_;  ///< Their sizes, raised by their errors in units of epsilon.
  std::vector<double> parameters_;
  std::vector<double> source_parts_;
  Eigen::VectorXd state_;
  double log_normalizer_ = 0;
  bool regular_ = true;
};

}  // namespace helars::detail
