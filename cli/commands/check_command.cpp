#include <helars/core/detail/text.hpp>
#include <helars/io/detail/text_table.hpp>
#include <helars/models/check.hpp>

#include "command.hpp"
#include "common_options.hpp"
#include "console.hpp"
#include "outputs.hpp"

namespace helars::cli {
namespace {

class CheckCommand : public Command {
 public:
  void declare(Arguments& arguments) override {
    arguments.add("FAMILY", family_, family_help).required();
    add_dimension(arguments, dimension_);
    arguments.footer("A fault is exit 2, with the operator or the value to blame.");
  }

  void run() override {
    check_outputs({}, {family_file(family_)});
    detail::TextTable table({{"test", detail::Align::left}, {"result", detail::Align::left}});
    const FamilyCheck check =
        dimension_ ? check_family(family_, *dimension_) : check_family(family_);
    for (const auto& [topic, result] : check.findings) {
      table.add_row({topic, result});
    }
    print(table.text());
    print("\n" + detail::printable(family_) + " passes.\n");
  }

 private:
  std::string family_;
  std::optional<int> dimension_;
};

}  // namespace

std::unique_ptr<Command> check_command() {
  return std::make_unique<CheckCommand>();
}

}  // namespace helars::cli
