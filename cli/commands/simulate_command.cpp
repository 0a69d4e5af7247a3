#include <fmt/core.h>
#include <algorithm>
#include <helars/core/detail/text.hpp>
#include <helars/io/files.hpp>
#include <helars/manifold/detail/vector_family.hpp>
#include <helars/study/simulate.hpp>

#include "command.hpp"
#include "common_options.hpp"
#include "console.hpp"
#include "outputs.hpp"
#include "values.hpp"

namespace helars::cli {
namespace {

CovariateDesign::Copy parse_copy(const std::string& text) {
  const std::size_t first = text.find(':');
  const std::size_t last = text.rfind(':');
  if (first == last) {
    throw InputError(fmt::format("--copy has '{}'; give COLUMN:OF:NOISE, such as 2:1:0.5", text));
  }
  return {parse_integer<int>(text.substr(0, first), "a column of --copy"),
          parse_integer<int>(text.substr(first + 1, last - first - 1), "a column of --copy"),
          parse_real(text.substr(last + 1), "--copy")};
}

// As many columns between colons as the form has.
std::vector<int> parse_columns(std::string_view text, std::string_view option,
                               std::string_view form) {
  if (std::ranges::count(text, ':') != std::ranges::count(form, ':')) {
    throw InputError(fmt::format("{} has '{}'; give {}", option, text, form));
  }
  std::vector<int> columns(std::ranges::count(form, ':') + 1);
  for (int& column : columns) {
    column =
        parse_integer<int>(detail::take_until(text, ':'), fmt::format("a column of {}", option));
  }
  return columns;
}

Eigen::VectorXd as_vector(const std::vector<double>& values) {
  return Eigen::VectorXd::Map(values.data(), std::ssize(values));
}

class SimulateCommand : public Command {
 public:
  void declare(Arguments& arguments) override {
    add_family(arguments, family_);
    add_link(arguments, options_.link);
    arguments
        .add("--coefficients", coefficients_,
             "The coefficients of X1, X2, ...; for each, one for every linked parameter")
        .required();
    arguments.add("--intercept", intercept_, "The intercept of each linear predictor (default 0)");
    add_dimension(arguments, dimension_);
    arguments.add("--extra", extra_, "The extra parameters, such as --extra=-0.5");
    arguments.add("--rows", options_.rows, "How many rows to draw (default 100)");
    declare_design(arguments);
    arguments.add("--seed", options_.seed, "The seed (default 1)");
    arguments.add("--replicate", options_.replicate,
                  "Draw the data of this replicate of a study with the seed (default 1)");
    arguments.add("--output", output_, "Write to this file, not to standard output")
        .placeholder("FILE");
    add_threads(arguments, options_.threads);
    arguments.footer(
        "Example:\n  helars simulate --family truncated-normal --coefficients 1,1,0 --extra=-0.5 "
        "|\n"
        "    helars fit - --response Y --family truncated-normal");
  }

  void run() override {
    check_outputs({output_}, {family_file(family_)});
    for (const std::string& copy : copies_) {
      design_.copies.push_back(parse_copy(copy));
    }
    for (const std::string& text : factors_) {
      const std::vector<int> columns = parse_columns(text, "--factor", "FIRST:LAST");
      design_.factors.push_back({columns[0], columns[1]});
    }
    for (const std::string& text : products_) {
      const std::vector<int> columns = parse_columns(text, "--product", "COLUMN:OF:AND");
      design_.products.push_back({columns[0], columns[1], columns[2]});
    }
    // As in a study, the closed form draws the data if there is one.
    const auto family =
        detail::with_linked(restore_family(family_in(dimension_, family_)->traits()),
                            std::max(1L, std::ssize(intercept_)));
    const Parameters truth = read_truth(family->traits());
    warn(family->traits().warnings);
    const std::string csv = to_csv(simulate(*family, truth, design_, options_));
    if (output_.empty()) {
      print(csv);
    } else {
      write_file(output_, csv);
    }
  }

 private:
  Parameters read_truth(const FamilyTraits& family) const {
    const Eigen::Index linked = family.linked;
    if ((!intercept_.empty() && std::ssize(intercept_) != linked) ||
        std::ssize(coefficients_) % linked != 0) {
      throw InputError(fmt::format(
          "{} has {}; give that many to --intercept, and to --coefficients for each covariate",
          family.name, detail::count_of(linked, "linked parameter")));
    }
    std::vector<double> all = intercept_;
    all.resize(linked);
    if (!family.is_vector()) {
      return {all[0], as_vector(coefficients_), as_vector(extra_)};
    }
    all.insert(all.end(), coefficients_.begin(), coefficients_.end());
    return Parameters::of_vector(
        Eigen::MatrixXd::Map(all.data(), linked, std::ssize(all) / linked).transpose(),
        as_vector(extra_));
  }

  void declare_design(Arguments& arguments) {
    arguments.choice("--marginal", design_.marginal,
                     {{"normal", CovariateDesign::Marginal::normal},
                      {"uniform", CovariateDesign::Marginal::uniform},
                      {"lognormal", CovariateDesign::Marginal::lognormal}},
                     "Covariates are standard normal (default), uniform on (0, 1), or skewed");
    arguments.add("--correlation", design_.correlation, "Their correlation (default 0)");
    arguments.choice("--structure", design_.structure,
                     {{"neighbours", CovariateDesign::Structure::neighbours},
                      {"equal", CovariateDesign::Structure::equal}},
                     "It holds between neighbouring columns (default) or between all");
    arguments
        .add("--copy", copies_, "Make a column an earlier one plus normal noise of this deviation")
        .placeholder("COLUMN:OF:NOISE");
    arguments.add("--factor", factors_, "Make these columns the indicators of a factor")
        .placeholder("FIRST:LAST");
    arguments.add("--product", products_, "Make a column the product of two earlier ones")
        .placeholder("COLUMN:OF:AND");
  }

  std::string family_;
  std::optional<int> dimension_;
  std::vector<double> intercept_;
  std::vector<double> coefficients_;
  std::vector<double> extra_;
  CovariateDesign design_;
  std::vector<std::string> copies_;
  std::vector<std::string> factors_;
  std::vector<std::string> products_;
  SimulationOptions options_;
  std::string output_;
};

}  // namespace

std::unique_ptr<Command> simulate_command() {
  return std::make_unique<SimulateCommand>();
}

}  // namespace helars::cli
