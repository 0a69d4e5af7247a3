// The built-in families. Each of one response is a definition like a user's, and no more.

#include "built_in.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <array>
#include <charconv>
#include <filesystem>
#include <helars/core/errors.hpp>
#include <helars/dmodule/parser.hpp>

#include "box/box_polynomial.hpp"
#include "closed_form/closed_forms.hpp"
#include "domain/symbolic_tools.hpp"
#include "vector/monomials.hpp"
#include "vector/vector_families.hpp"

namespace helars {
namespace detail {
namespace {

// Beyond this degree the powers of a response are too collinear for double precision.
constexpr int most_degree = 12;

// A family's name, such as "exp-poly:4", taken apart at its colons.
class Name {
 public:
  explicit Name(const std::string& text) : text_(text) {
    for (std::size_t start = 0; start != std::string::npos;) {
      const std::size_t colon = text.find(':', start);
      parts_.push_back(text.substr(start, colon - start));
      start = colon == std::string::npos ? colon : colon + 1;
    }
  }

  const std::string& head() const { return parts_.front(); }
  std::size_t argument_count() const { return parts_.size() - 1; }

  [[noreturn]] void reject(std::string_view reason) const {
    throw InputError(fmt::format("the family '{}' is not valid: {}", text_, reason));
  }

  void expect(std::size_t arguments, std::string_view example) const {
    if (argument_count() != arguments) {
      reject(fmt::format("write it like {}", example));
    }
  }

  int degree() const {
    int value = 0;
    const std::string& text = parts_[1];
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error != std::errc() || end != text.data() + text.size() || value < 2 ||
        value > most_degree) {
      reject(
          fmt::format("its degree is '{}'; give a whole number from 2 to {}", text, most_degree));
    }
    return value;
  }

  GiNaC::ex number(std::size_t index) const {
    try {
      GiNaC::ex value = parse_expression(parts_[index], {});
      to_double(value);
      return value;
    } catch (const InputError&) {
      reject(fmt::format("'{}' is not a number", parts_[index]));
    }
  }

  // Nothing for the infinity with this sign.
  std::optional<GiNaC::ex> limit(std::size_t index, int sign) const {
    std::string_view text = parts_[index];
    const bool negative = text.starts_with('-');
    text.remove_prefix(negative || text.starts_with('+') ? 1 : 0);
    if (text != "inf" && text != "Inf" && text != "infinity") {
      return number(index);
    }
    if (negative != (sign < 0)) {
      reject("its lower limit must be below its upper one");
    }
    return std::nullopt;
  }

 private:
  std::string text_;
  std::vector<std::string> parts_;
};

// The statistics y, ..., y^degree with base 1, on the positive half of the line.
FamilyDefinition powers(int degree) {
  FamilyDefinition definition;
  definition.low = 0;
  definition.base = 1;
  for (int i = 1; i <= degree; ++i) {
    definition.statistics.push_back(GiNaC::pow(definition.variable, i));
    definition.parameters.emplace_back(fmt::format("x{}", i));
  }
  return definition;
}

BuiltIn truncated_normal(const Name& name) {
  BuiltIn family{powers(2), closed_form_normal};
  if (name.argument_count() > 0) {
    name.expect(2, "truncated-normal or truncated-normal:0:100");
    const auto& low = family.definition.low = name.limit(1, -1);
    const auto& high = family.definition.high = name.limit(2, 1);
    if (low && high && !(to_double(*low) < to_double(*high))) {
      name.reject("its lower limit must be below its upper one");
    }
  }
  return family;
}

BuiltIn exponential_polynomial(const Name& name, bool whole_line) {
  name.expect(1, name.head() + ":4");
  const int degree = name.degree();
  BuiltIn family{powers(degree), degree == 2 ? closed_form_normal : nullptr};
  if (whole_line) {
    if (degree % 2 != 0) {
      name.reject("on the whole line its degree must be even");
    }
    family.definition.low.reset();
  }
  return family;
}

BuiltIn weighted_truncated_normal(const Name& name) {
  name.expect(1, "weighted-truncated-normal:0.5");
  const GiNaC::ex exponent = name.number(1);
  if (!(to_double(exponent) > -1)) {
    name.reject("its exponent must be above -1, or the integral diverges at 0");
  }
  BuiltIn family{powers(2)};
  family.definition.base = GiNaC::pow(family.definition.variable, exponent);
  return family;
}

BuiltIn negative_binomial(const Name& name) {
  name.expect(1, "negative-binomial:2.5");
  const GiNaC::ex size = name.number(1);
  if (!(to_double(size) > 0)) {
    name.reject("its size must be above 0");
  }
  BuiltIn family{powers(1)};
  const GiNaC::symbol& y = family.definition.variable;
  family.definition.discrete = true;
  // With Gamma functions, GiNaC would write out the factorial of a whole size, however large.
  family.definition.base = GiNaC::binomial(y + size - 1, y);
  return family;
}

std::optional<BuiltIn> without_arguments(const std::string& head) {
  BuiltIn family{powers(head == "binomial" || head == "poisson" ? 1 : 2)};
  FamilyDefinition& definition = family.definition;
  const GiNaC::ex y = definition.variable;
  definition.discrete = head == "binomial" || head.ends_with("poisson");
  if (head == "normal") {
    definition.low.reset();
    family.shape = {"standard deviation", -2, 0, -0.5};
    family.closed_form = closed_form_normal;
  } else if (head == "gamma") {
    definition.statistics = {y, GiNaC::log(y)};
    family.shape = {"shape", 1, 1};
    family.closed_form = closed_form_gamma;
  } else if (head == "binomial") {
    definition.high = 1;
    family.closed_form = closed_form_binomial;
    family.mean_response = MeanResponse::proportion;
  } else if (head == "poisson") {
    definition.base = 1 / GiNaC::factorial(y);
    family.closed_form = closed_form_poisson;
    family.mean_response = MeanResponse::rate;
  } else if (head == "lognormal") {
    definition.statistics = {GiNaC::log(y), GiNaC::pow(GiNaC::log(y), 2)};
    definition.base = 1 / y;
    family.shape = {"standard deviation of log y", -2, 0, -0.5};
  } else if (head == "inverse-gaussian") {
    definition.statistics = {y, 1 / y};
    definition.base = GiNaC::pow(y, GiNaC::numeric(-3, 2));
    family.shape = {"shape", -2};
  } else if (head == "beta") {
    definition.high = 1;
    definition.statistics = {GiNaC::log(y / (1 - y)), GiNaC::log(1 - y)};
    definition.base = 1 / (y * (1 - y));
    family.shape = {"precision"};
  } else if (head == "com-poisson") {
    definition.statistics = {y, GiNaC::log(GiNaC::factorial(y))};
    family.shape = {"dispersion", -1};
    family.edge = "the dispersion parameter is 0 here: the fit is a geometric distribution";
  } else {
    return std::nullopt;
  }
  family.usual = family.closed_form != nullptr ? NormalizerKind::closed_form : family.usual;
  return family;
}

// The statistics y1, y2, ... and their products, of which the first `count` are taken.
FamilyDefinition quadratic_statistics(const std::string& name, int responses, int count) {
  FamilyDefinition definition;
  definition.name = name;
  definition.base = 1;
  definition.linked = responses;
  std::vector<GiNaC::ex>& statistics = definition.statistics;
  for (const std::string& variable : numbered_responses(responses)) {
    definition.box.push_back({GiNaC::symbol(variable)});
    statistics.emplace_back(definition.box.back().variable);
  }
  for (const auto& [i, j] : product_pairs(count > responses ? responses : 0)) {
    statistics.push_back(statistics[i] * statistics[j]);
  }
  statistics.resize(count);
  for (int k = 1; k <= count; ++k) {
    definition.parameters.emplace_back(fmt::format("x{}", k));
  }
  return definition;
}

// `make` gives the family, with CVODE or without.
VectorBuiltIn on_sphere(const auto& make) {
  const std::shared_ptr<const Family> own = make(false);
  const FamilyTraits& traits = own->traits();
  VectorBuiltIn family{quadratic_statistics(traits.name, traits.linked, own->statistic_count()),
                       own, own->statistic_count() == traits.linked, make(true)};
  family.definition.on_sphere = true;
  return family;
}

VectorBuiltIn angles(const Name& name, const std::string& text) {
  std::optional<double> period;
  if (name.argument_count() > 0) {
    name.expect(1, name.head() + " or " + name.head() + ":360");
    if (period = to_double(name.number(1)); !(std::isnormal(*period) && *period > 0)) {
      name.reject("its period must be above 0");
    }
  }
  VectorBuiltIn family = on_sphere([&](bool by_cvode) {
    return angle_family(text, period, name.head() != "von-mises", by_cvode);
  });
  if (std::vector<GiNaC::ex>& statistics = family.definition.statistics; statistics.size() > 2) {
    statistics[2] = 2 * statistics[2] - 1;
    statistics[3] = 2 * statistics[3];
  }
  return family;
}

VectorBuiltIn several_normal(const Name& name, const FamilyDefinition& one, int responses) {
  std::shared_ptr<const Family> own;
  if (name.argument_count() == 0) {
    own = gaussian_family(responses, one.low.has_value(), false);
  } else {
    check_dimension(one.name, responses, 2, box_axes);
  }
  VectorBuiltIn family{quadratic_statistics(one.name, responses, responses * (responses + 3) / 2),
                       own};
  for (BoxSide& side : family.definition.box) {
    side = {side.variable, one.low, one.high};
  }
  if (own && one.low) {
    family.closed_form = false;
    family.by_cvode = gaussian_family(responses, true, true);
  }
  return family;
}

bool file_comes_first(const std::string& name) {
  constexpr std::array released{
      "normal",   "truncated-normal", "exp-poly", "exp-poly-real", "weighted-truncated-normal",
      "binomial", "poisson",          "gamma"};
  std::error_code ignored;
  return std::ranges::count(released, Name(name).head()) == 0 &&
         std::filesystem::is_regular_file(name, ignored);
}

}  // namespace

std::optional<VectorBuiltIn> find_vector_built_in(const std::string& name, int responses,
                                                  int classes) {
  const Name parts(name);
  const std::string& head = parts.head();
  if (head == "von-mises" || head == "generalized-von-mises") {
    return angles(parts, name);
  }
  if (head == "multinomial") {
    parts.expect(0, head);
    return VectorBuiltIn{{}, multinomial_family(classes)};
  }
  if (head == "von-mises-fisher" || head == "fisher-bingham") {
    parts.expect(0, head);
    return on_sphere([&](bool by_cvode) {
      return sphere_family(responses, head == "fisher-bingham", by_cvode);
    });
  }
  const std::optional<BuiltIn> one =
      responses != 1 && (head == "normal" || head == "truncated-normal") ? find_built_in(name)
                                                                         : std::nullopt;
  return one ? std::optional(several_normal(parts, one->definition, responses)) : std::nullopt;
}

std::optional<BuiltIn> find_built_in(const std::string& name) {
  const Name parts(name);
  std::optional<BuiltIn> family;
  if (parts.head() == "truncated-normal") {
    family = truncated_normal(parts);
  } else if (parts.head() == "exp-poly" || parts.head() == "exp-poly-real") {
    family = exponential_polynomial(parts, parts.head() == "exp-poly-real");
  } else if (parts.head() == "weighted-truncated-normal") {
    family = weighted_truncated_normal(parts);
  } else if (parts.head() == "negative-binomial") {
    family = negative_binomial(parts);
  } else if (family = without_arguments(parts.head()); family) {
    parts.expect(0, parts.head());
  }
  if (family) {
    family->definition.name = name;
  }
  return family;
}

std::optional<VectorBuiltIn> vector_unless_file(const std::string& name, int responses) {
  return file_comes_first(name) ? std::nullopt : find_vector_built_in(name, responses);
}

std::optional<BuiltIn> built_in_unless_file(const std::string& name) {
  return file_comes_first(name) ? std::nullopt : find_built_in(name);
}

}  // namespace detail

std::vector<FamilySummary> built_in_families() {
  return {
      {"normal", "(-inf, inf)", "y, y^2", "1", "closed-form"},
      {"truncated-normal", "(0, inf)", "y, y^2", "1", "holonomic"},
      {"truncated-normal:A:B", "(A, B)", "y, y^2", "1", "holonomic"},
      {"exp-poly:K", "(0, inf)", "y, ..., y^K", "1", "holonomic"},
      {"exp-poly-real:K", "(-inf, inf)", "y, ..., y^K (K even)", "1", "holonomic"},
      {"weighted-truncated-normal:C", "(0, inf)", "y, y^2", "y^C", "holonomic"},
      {"binomial", "0, 1", "y", "1", "closed-form"},
      {"poisson", "0, 1, 2, ...", "y", "1/y!", "closed-form"},
      {"gamma", "(0, inf)", "y, log(y)", "1", "closed-form"},
      {"lognormal", "(0, inf)", "log(y), log(y)^2", "1/y", "tabulated"},
      {"inverse-gaussian", "(0, inf)", "y, 1/y", "y^(-3/2)", "holonomic"},
      {"beta", "(0, 1)", "log(y/(1-y)), log(1-y)", "1/(y(1-y))", "tabulated"},
      {"com-poisson", "0, 1, 2, ...", "y, log(y!)", "1", "tabulated"},
      {"negative-binomial:R", "0, 1, 2, ...", "y", "choose(y+R-1, y)", "holonomic"},
      {"multinomial", "classes", "their indicators", "1", "closed-form"},
      {"von-mises:P", "angles of period P", "cos, sin", "1", "closed-form"},
      {"generalized-von-mises:P", "angles of period P", "cos, sin, cos2, sin2", "1", "holonomic"},
      {"von-mises-fisher", "unit vectors", "y1, y2, ...", "1", "closed-form"},
      {"fisher-bingham", "unit vectors", "y1, y2, ..., products", "1", "holonomic"},
  };
}

}  // namespace helars
