#include <helars/core/detail/unicode.hpp>
#include <helars/core/errors.hpp>
#include <helars/io/files.hpp>
#include <helars/io/report.hpp>

#include "common_options.hpp"
#include "path_command.hpp"
#include "role_options.hpp"

namespace helars::cli {
namespace {

class FitCommand : public PathCommand {
 public:
  void declare(Arguments& arguments) override {
    add_data(arguments, data_, roles_, "The column to explain, or several between commas");
    add_family(arguments, family_);
    add_link(arguments, options_.link);
    add_roles(arguments, roles_);
    arguments.add("--offset", roles_.offset, "The column to add to the linear predictor")
        .placeholder("NAME")
        .group(model_group);
    add_grouping(arguments, roles_, options_);
    declare_method(arguments);
    declare_common(arguments, "covariate");
    arguments.add("--diagnostics", diagnostics_, "Draw the residuals and the fitted density")
        .placeholder("FILE.svg")
        .group("Output");
    arguments.footer(
        "Example:\n  helars fit examples/diabetes.csv --response Y --family truncated-normal");
  }

  void run() override {
    check_files(diagnostics_);
    suit_roles(roles_, options_);
    // Only the table can show whether a name with a comma is that of one column.
    std::optional<Table> table;
    if (roles_.response.find(',') != std::string::npos) {
      table = read_data(listed_responses());
      roles_.responses = responses_in(*table);
    }
    const std::shared_ptr<const Family> family =
        make_family(family_, std::max(1, static_cast<int>(roles_.responses.size())), normalizer_);
    check_diagnostics(family->traits());
    const Design design = make_design(table ? std::move(*table) : read_data({roles_.response}),
                                      roles_, *family, options_.threads);
    const Model model = fit_and_report(design, *family);
    if (!diagnostics_.empty()) {
      write_file(diagnostics_, to_diagnostic_svg(model.fit, *family, design.data, options_));
    }
  }

 private:
  void declare_method(Arguments& arguments) {
    const std::string group = "The path";
    std::vector<std::pair<std::string, Method>> methods;
    methods.reserve(method_names.size());
    for (const std::string_view name : method_names) {
      methods.emplace_back(name, static_cast<Method>(methods.size()));
    }
    arguments.choice("--method", options_.method, methods, "The path to follow (default helars)")
        .group(group);
    arguments
        .add("--lambda", options_.lambdas, "The lasso's steps, decreasing (default: its knots)")
        .group(group);
    arguments.add("--screen", options_.screen, "Let the lasso pick so many covariates to rank")
        .placeholder("K")
        .group(group);
  }

  // The whole text, and then its parts if it is a list.
  std::vector<std::string> listed_responses() const {
    std::vector<std::string> names{roles_.response};
    try {
      std::ranges::copy(parse_list(roles_.response, "--response"), std::back_inserter(names));
    } catch (const InputError&) {
      names.resize(1);
    }
    return names;
  }

  std::vector<std::string> responses_in(const Table& table) const {
    const auto is_whole = [&](const std::string& name) {
      return detail::folded(name) == detail::folded(roles_.response);
    };
    return std::ranges::any_of(table.names(), is_whole) ? std::vector{roles_.response}
                                                        : parse_list(roles_.response, "--response");
  }

  void check_diagnostics(const FamilyTraits& family) const {
    if (!diagnostics_.empty() && !family.has_integrand) {
      throw InputError("--diagnostics needs the density of " + family_ +
                       "; add `base` to its file");
    }
    if (!diagnostics_.empty() && family.is_vector()) {
      throw InputError("--diagnostics needs one response with one linked parameter, unlike " +
                       family_);
    }
  }

  std::string diagnostics_;
};

}  // namespace

std::unique_ptr<Command> fit_command() {
  return std::make_unique<FitCommand>();
}

}  // namespace helars::cli
