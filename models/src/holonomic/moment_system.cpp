#include "moment_system.hpp"

#include <algorithm>
#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/dmodule/detail/expression_parts.hpp>
#include <helars/pfaffian/detail/polynomial.hpp>
#include <variant>

#include "domain/symbolic_tools.hpp"

namespace helars::detail {
namespace {

using GiNaC::ex;

// A source as factor * exp(exponent), so that it can be divided by A without overflow.
std::pair<ex, ex> split_exponential(const ex& source) {
  ex factor = 1;
  ex exponent = 0;
  for (const ex& part : factors_of(source)) {
    const ex& root = GiNaC::is_a<GiNaC::power>(part) ? part.op(0) : part;
    if (is_ex_the_function(root, GiNaC::exp)) {
      exponent += expanded_logarithm(part);
    } else {
      factor *= part;
    }
  }
  return {factor, exponent};
}

// What a monomial's derivative is multiplied by in the state.
ex moment_weight(const Variables& parameters, const Exponents& monomial, bool discrete) {
  ex product = 1;
  for (std::size_t i = 0; discrete && i < monomial.size(); ++i) {
    product *= GiNaC::pow(parameters[i], monomial[i]);
  }
  return product;
}

Exponents plus(Exponents a, const Exponents& b) {
  std::ranges::transform(a, b, a.begin(), std::plus());
  return a;
}

// The derivatives of the orders 0, 1 and 2 by the parameters at these places, among `count`.
std::vector<Exponents> orders_up_to_two(const std::vector<int>& places, std::size_t count) {
  std::vector<Exponents> orders{Exponents(count)};
  for (std::size_t i = 0; i < places.size(); ++i) {
    const Exponents once = spread_out({1}, {places[i]}, count);
    orders.push_back(once);
    for (std::size_t j = 0; j <= i; ++j) {
      orders.push_back(plus(once, spread_out({1}, {places[j]}, count)));
    }
  }
  return orders;
}

}  // namespace

Operator moment_operator(const Variables& parameters, const Exponents& monomial, bool discrete) {
  return {parameters,
          std::map<Exponents, ex>{{monomial, moment_weight(parameters, monomial, discrete)}}};
}

// Reduces operators to rows, and splits their entries into polynomials in the first parameter.
class MomentSystem::Compiler {
 public:
  Compiler(MomentSystem& system, const GroebnerBasis& basis, const GiNaC::exmap& numbers,
           const Variables& parameters, bool prolonged)
      : system_(system),
        basis_(basis),
        numbers_(numbers),
        parameters_(parameters),
        first_(parameters.front()),
        prolonged_(prolonged) {
    const std::vector<int> own = places_among(basis.variables(), parameters);
    standard_ = basis.standard_monomials();
    if (standard_.empty()) {
      standard_.emplace_back(own.size(), 0);
    }
    for (Exponents& monomial : standard_) {
      monomial = spread_out(monomial, own, parameters.size());
    }
    orders_ = orders_up_to_two(prolonged ? own : places_among(basis.constants(), parameters),
                               parameters.size());
    for (const Exponents& order : orders_) {
      for (const Exponents& monomial : standard_) {
        if (column_of(plus(monomial, order)) == system.rank()) {
          system.monomials_.push_back(plus(monomial, order));
        }
      }
    }
  }

  int row(const Operator& op) {
    if (const auto known = std::ranges::find(operators_, op); known != operators_.end()) {
      return static_cast<int>(known - operators_.begin());
    }
    operators_.push_back(op);
    system_.rows_.push_back(prolonged_ ? prolonged_entries(op) : reduced_entries(op));
    return system_.row_count() - 1;
  }

  Tape tape() const { return {outputs_, {parameters_.begin() + 1, parameters_.end()}}; }

 private:
  // A moment by its monomial, or a source by its column. No source depends on a constant parameter.
  using Target = std::variant<Exponents, int>;

  // The rank, if the state has no such moment.
  int column_of(const Exponents& monomial) const {
    const std::vector<Exponents>& all = system_.monomials_;
    return static_cast<int>(std::ranges::find(all, monomial) - all.begin());
  }

  std::vector<Entry> reduced_entries(const Operator& op) {
    // The terms are sorted by their derivatives by the constants.
    const std::vector<int> own = places_among(basis_.variables(), parameters_);
    std::map<Exponents, std::map<Exponents, ex>> parts;
    for (const auto& [exponents, coefficient] : op.terms()) {
      Exponents by_constants = exponents;
      Exponents by_variables;
      for (const int place : own) {
        by_variables.push_back(std::exchange(by_constants[place], 0));
      }
      parts[by_constants][by_variables] = coefficient;
    }
    std::vector<Entry> entries;
    for (const auto& [by_constants, terms] : parts) {
      const Coordinates coordinates = basis_.coordinates(Operator(basis_.variables(), terms));
      for (int j = 0; j < std::ssize(coordinates.monomials); ++j) {
        const ex weight = moment_weight(parameters_, standard_[j], system_.discrete_);
        add_derivative(entries, coordinates.monomials[j] / weight, standard_[j], by_constants);
      }
      for (int j = 0; j < std::ssize(coordinates.sources); ++j) {
        add_derivative(entries, coordinates.sources[j], system_.rank() + j, by_constants);
      }
    }
    return entries;
  }

  // The equation that gives this slope of a moment from the prolonged state: a derivative of that
  // for a standard monomial. The derivatives of its denominators would bring the differences back,
  // so those are cleared first.
  Operator equation_for(const Exponents& slope) const {
    for (const Exponents& order : orders_) {
      for (Exponents monomial : standard_) {
        ++monomial.front();
        if (plus(monomial, order) == slope) {
          const Operator lead = Operator::monomial(parameters_, monomial);
          const Operator equation = lead - basis_.normal_form(lead).left;
          ex multiple = 1;
          for (const auto& [exponents, coefficient] : equation.terms()) {
            multiple = GiNaC::lcm(multiple, coefficient.denom());
          }
          return 1 / multiple * Operator::monomial(parameters_, order) * (multiple * equation);
        }
      }
    }
    throw std::logic_error("a monomial is no slope of the state");
  }

  std::vector<Entry> prolonged_entries(const Operator& op) {
    Operator rest = op;
    for (const auto& [monomial, coefficient] : op.terms()) {
      if (column_of(monomial) == system_.rank()) {
        rest = rest - coefficient * equation_for(monomial);
      }
    }
    std::vector<Entry> entries;
    for (const auto& [monomial, coefficient] : rest.terms()) {
      add_entry(entries, column_of(monomial),
                coefficient / moment_weight(parameters_, monomial, system_.discrete_));
    }
    for (int column = system_.rank(); const ex& factor : basis_.coordinates(op - rest).sources) {
      add_entry(entries, column++, factor);
    }
    return entries;
  }

  // Adds the derivative of this order of fraction * target, by Leibniz's rule.
  void add_derivative(std::vector<Entry>& entries, const ex& fraction, Target target,
                      Exponents order) {
    Exponents* monomial = std::get_if<Exponents>(&target);
    const auto next = std::ranges::find_if(order, [](int count) { return count > 0; });
    if (next == order.end()) {
      add_entry(entries, monomial != nullptr ? column_of(*monomial) : std::get<int>(target),
                fraction);
      return;
    }
    --*next;
    const auto place = next - order.begin();
    for (const ex& factor : factors_of(fraction)) {
      const ex slope = factor.diff(parameters_[place]);
      add_derivative(entries, slope.is_zero() ? slope : fraction / factor * slope, target, order);
    }
    if (monomial != nullptr) {
      ++(*monomial)[place];
      add_derivative(entries, fraction, target, order);
    }
  }

  Slice polynomial(const ex& expression, const ex& factor = 1) {
    const int first = static_cast<int>(outputs_.size());
    for (const ex& coefficient : coefficients(expression, first_)) {
      outputs_.push_back((factor * coefficient).subs(numbers_));
    }
    return {first, static_cast<int>(outputs_.size()) - first};
  }

  void add_entry(std::vector<Entry>& entries, int column, const ex& fraction) {
    if (fraction.is_zero()) {
      return;
    }
    ex constant = 1;
    ex numerator = 1;
    ex denominator = 1;
    for (const ex& factor : factors_of(fraction)) {
      if (!factor.has(first_)) {
        constant *= factor;
      } else if (GiNaC::is_a<GiNaC::power>(factor) &&
                 factor.op(1).info(GiNaC::info_flags::negative)) {
        denominator /= factor;
        if (singular_.insert(factor.op(0)).second) {
          system_.singular_factors_.push_back(polynomial(factor.op(0)));
        }
      } else {
        numerator *= factor;
      }
    }
    entries.push_back({column, polynomial(numerator, constant),
                       denominator.is_equal(1) ? Slice() : polynomial(denominator)});
  }

  MomentSystem& system_;
  const GroebnerBasis& basis_;
  const GiNaC::exmap& numbers_;
  const Variables& parameters_;
  GiNaC::symbol first_;
  bool prolonged_;
  std::vector<Exponents> standard_;  // The monomials of the basis, over all the parameters.
  std::vector<Exponents> orders_;    // Of their derivatives in the state.
  std::vector<Operator> operators_;
  std::vector<ex> outputs_;
  GiNaC::exset singular_;
};

MomentSystem::MomentSystem(const GroebnerBasis& basis, const GiNaC::exmap& numbers,
                           const std::vector<Operator>& statistics, bool discrete, bool prolonged)
    : discrete_(discrete) {
  const Variables& variables = statistics.front().variables();
  Compiler compiler(*this, basis, numbers, variables, prolonged);
  std::vector<ex> source_parts;
  for (const ex& source : basis.sources()) {
    const auto [factor, exponent] = split_exponential(source.subs(numbers));
    source_parts.insert(source_parts.end(), {factor, exponent});
    ++source_count_;
  }
  sources_ = Tape(source_parts, variables);

  for (const Exponents& monomial : monomials_) {
    const Operator moment = moment_operator(variables, monomial, discrete);
    slope_rows_.push_back(compiler.row(statistics.front() * moment));
  }
  for (const Operator& first : statistics) {
    mean_rows_.push_back(compiler.row(first));
    for (const Operator& second : statistics) {
      product_rows_.push_back(compiler.row(first * second));
    }
  }
  coefficients_ = compiler.tape();
}

MomentLine::MomentLine(const MomentSystem& system, const Eigen::VectorXd& extra)
    : system_(system),
      parameters_(system.sources_.input_count()),
      source_parts_(system.sources_.output_count()),
      state_(system.state_size()) {
  std::vector<long double> inputs(system.coefficients_.input_count());
  for (int i = 0; i < std::ssize(inputs); ++i) {
    inputs[i] = system.discrete_ ? std::exp(static_cast<long double>(extra[i])) : extra[i];
    parameters_[i + 1] = static_cast<double>(inputs[i]);
  }
  std::vector<long double> values(system.coefficients_.output_count());
  std::vector<long double> errors(values.size());
  system.coefficients_.evaluate_with_error(inputs, values, errors);
  for (std::size_t i = 0; i < values.size(); ++i) {
    coefficients_.push_back(static_cast<double>(values[i]));
    magnitudes_.push_back(static_cast<double>(std::abs(values[i]) + errors[i] / epsilon));
    regular_ = regular_ && std::isfinite(magnitudes_.back());
  }
}

bool MomentLine::singular_between(double from, double to) const {
  if (system_.discrete_) {
    from = std::exp(from);
    to = std::exp(to);
  }
  return std::ranges::any_of(system_.singular_factors_, [&](MomentSystem::Slice factor) {
    return !(horner(factor.in(coefficients_), from) / horner(factor.in(coefficients_), to) > 0);
  });
}

void MomentLine::move_to(double xi, double log_normalizer, const double* moments) {
  const int rank = system_.rank();
  parameters_[0] = system_.discrete_ ? std::exp(xi) : xi;
  log_normalizer_ = log_normalizer;
  state_[0] = 1;
  std::copy_n(moments, rank - 1, state_.data() + 1);
  if (system_.source_count_ > 0) {
    system_.sources_.evaluate<double>(parameters_, source_parts_);
  }
  for (int s = 0; s < system_.source_count_; ++s) {
    state_[rank + s] = source_parts_[2 * s] * std::exp(source_parts_[2 * s + 1] - log_normalizer);
  }
}

double MomentLine::entry(const MomentSystem::Entry& entry) const {
  const double numerator = horner(entry.numerator.in(coefficients_), parameters_[0]);
  return entry.denominator.size == 0
             ? numerator
             : numerator / horner(entry.denominator.in(coefficients_), parameters_[0]);
}

double MomentLine::value(int row) const {
  double sum = 0;
  for (const MomentSystem::Entry& term : system_.rows_[row]) {
    sum += entry(term) * state_[term.column];
  }
  return sum;
}

double MomentLine::rounding(int row) const {
  const double x = parameters_[0];
  double sum = 0;
  for (const MomentSystem::Entry& term : system_.rows_[row]) {
    const double size = std::abs(entry(term));
    double magnitude = horner(term.numerator.in(magnitudes_), std::abs(x));
    if (term.denominator.size > 0) {
      magnitude += size * horner(term.denominator.in(magnitudes_), std::abs(x));
      magnitude /= std::abs(horner(term.denominator.in(coefficients_), x));
    }
    if (const int source = term.column - system_.rank(); source >= 0) {
      magnitude += size * (std::abs(source_parts_[2 * source + 1]) + std::abs(log_normalizer_));
    }
    sum += magnitude * std::abs(state_[term.column]);
  }
  return epsilon * sum;
}

void MomentLine::entries(int row,
                         Eigen::Ref<Eigen::RowVectorXd, 0, Eigen::InnerStride<>> out) const {
  out.setZero();
  for (const MomentSystem::Entry& term : system_.rows_[row]) {
    if (term.column < system_.rank()) {
      out[term.column] += entry(term);
    }
  }
}

}  // namespace helars::detail
