#include <helars/core/errors.hpp>
#include <helars/dmodule/parser.hpp>
#include <helars/dmodule/time_limit.hpp>
#include <helars/models/families.hpp>
#include <helars/models/family_definition.hpp>
#include <helars/pfaffian/print.hpp>

#include "command.hpp"
#include "common_options.hpp"
#include "console.hpp"
#include "outputs.hpp"

namespace helars::cli {
namespace {

class DeriveCommand : public Command {
 public:
  void declare(Arguments& arguments) override {
    arguments.add("FAMILY", family_, family_help).required();
    const Option json = arguments.flag("--json", json_, "Print JSON");
    const Option latex = arguments.flag("--latex", latex_, "Print LaTeX").excludes(json);
    arguments.flag("--cpp", cpp_, "Print the right-hand side as a C++ header")
        .excludes(json)
        .excludes(latex);
    arguments.choice(
        "--order", options_.order,
        {{"grevlex", TermOrder::grevlex}, {"grlex", TermOrder::grlex}, {"lex", TermOrder::lex}},
        "The term order; the first parameter's derivative is the smallest (default grevlex)");
    arguments
        .add("--basis", basis_, "Operators to take as the basis (default: the standard monomials)")
        .placeholder("A,B");
    arguments.add("--time-limit", options_.seconds, "Give up after this long (default 60)")
        .placeholder("SECONDS");
    add_dimension(arguments, dimension_);
    arguments.footer("Example: helars derive truncated-normal --basis '1,x1+2*x2*Dx1'");
  }

  void run() override {
    check_outputs({}, {family_file(family_)});
    const FamilyDefinition definition =
        dimension_ ? family_definition(family_, *dimension_) : family_definition(family_);
    const TimeLimit limit(options_.seconds);
    if (!definition.box.empty()) {
      if (!basis_.empty() || options_.order != TermOrder::grevlex) {
        throw InputError("--basis and --order are for one response; leave them out");
      }
      return print(format(VectorSystem(definition.vector_integrand(), definition.parameters)));
    }
    GiNaC::exmap numbers;
    const std::vector<Equation> equations = definition.equations(numbers);
    const std::vector<Operator> basis = read_basis(equations, definition);
    const PfaffianSystem system(GroebnerBasis(equations, options_));
    print(format(basis.empty() ? system : system.in_basis(basis)));
    for (const GiNaC::symbol& constant : system.ideal().constants()) {
      if (numbers.contains(constant)) {
        note("the constant " + constant.get_name() + " stands for " + to_string(numbers[constant]));
      }
    }
  }

 private:
  // A derivation may have made some of the definition's parameters constants.
  std::vector<Operator> read_basis(const std::vector<Equation>& equations,
                                   const FamilyDefinition& definition) const {
    const bool derived = definition.operators.empty();
    const Variables& variables =
        derived ? equations.front().left.variables() : definition.parameters;
    const Variables& constants =
        derived ? equations.front().left.constants() : definition.constants;
    std::vector<Operator> basis;
    for (const std::string& text : basis_) {
      try {
        basis.push_back(parse_operator(text, variables, constants));
      } catch (const InputError& error) {
        throw InputError(std::string("--basis: ") + error.what());
      }
    }
    return basis;
  }

  template <class System>
  std::string format(const System& system) const {
    if (json_) {
      return to_json(system);
    }
    if (latex_) {
      return to_latex(system);
    }
    return cpp_ ? to_cpp(system) : to_text(system);
  }

  std::string family_;
  std::optional<int> dimension_;
  bool json_ = false;
  bool latex_ = false;
  bool cpp_ = false;
  std::vector<std::string> basis_;
  GroebnerOptions options_;
};

}  // namespace

std::unique_ptr<Command> derive_command() {
  return std::make_unique<DeriveCommand>();
}

}  // namespace helars::cli
