#include "arguments.hpp"

#include <fmt/core.h>
#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <cctype>
#include <helars/core/detail/suggest.hpp>
#include <helars/core/detail/text.hpp>
#include <helars/core/errors.hpp>
#include <helars/core/version.hpp>

#include "command.hpp"
#include "console.hpp"
#include "values.hpp"

namespace helars::cli {
namespace {

constexpr const char* program_footer =
    "`helars COMMAND --help` describes a command. To begin:\n"
    "  helars fit examples/diabetes.csv --response Y --family truncated-normal\n\n"
    "Exit codes: 0 done, 2 wrong call or input, 3 no estimate exists for these data,\n"
    "4 the accuracy could not be reached or a limit was passed.";

// Throws for the first word of the call that means nothing, with the nearest one that does.
void reject_unknown_words(const CLI::App& app, const std::string& call) {
  const std::vector<std::string> unknown = app.remaining();
  const auto word = std::ranges::find_if(unknown, [](const auto& text) { return text != "--"; });
  if (word == unknown.end()) {
    return;
  }
  std::vector<std::string> known;
  for (const CLI::App* command : app.get_subcommands({})) {
    known.push_back(command->get_name());
  }
  const bool is_option = word->starts_with('-');
  const char* kind = known.empty() ? "argument" : "command";
  for (const CLI::Option* option : app.get_options()) {
    if (is_option && option->nonpositional()) {
      known.push_back(option->get_name());
    }
  }
  const std::string hint = detail::suggestion(word->substr(0, word->find('=')), known);
  throw InputError(fmt::format("`{}` has no {} '{}'{}", call, is_option ? "option" : kind, *word,
                               hint.empty() ? "; see `" + call + " --help`" : hint));
}

// A mistyped word comes first, since it is the usual cause of an argument that seems missing.
[[noreturn]] void reject(const CLI::App& app, const CLI::ParseError& error) {
  std::string call = app.get_name();
  reject_unknown_words(app, call);
  for (const CLI::App* command : app.get_subcommands()) {
    call += " " + command->get_name();
    reject_unknown_words(*command, call);
  }
  throw InputError(fmt::format("{}; see `{} --help`", error.what(), call));
}

// Whether the word after an option cannot be meant as its value. A negative number can, and so can
// "--" as the mark of a missing cell, but not as a path.
bool is_no_value(const std::string& word, const CLI::Option& option, const CLI::App& command) {
  if (word == "--") {
    return option.get_type_name().starts_with("FILE") || option.get_type_name() == "FOLDER";
  }
  if (word.starts_with("--")) {
    return std::isalpha(static_cast<unsigned char>(word[2])) != 0;
  }
  return word.starts_with('-') && (command.get_option_no_throw(word) != nullptr ||
                                   command.get_option_no_throw("-" + word) != nullptr);
}

// CLI11 takes the next word as the value of `--name` or `--name=`, whatever it is. This makes the
// empty value a word of its own, and throws where another option would be taken as a value.
std::vector<std::string> with_plain_values(const CLI::App& app, std::vector<std::string> words) {
  const CLI::App* command = &app;
  for (auto word = words.begin(); word != words.end() && *word != "--"; ++word) {
    for (const CLI::App* named : command->get_subcommands({})) {
      command = named->check_name(*word) ? named : command;
    }
    const std::string name = word->substr(0, word->find('='));
    const CLI::Option* option = command->get_option_no_throw(name);
    if (!name.starts_with("--") || option == nullptr || option->get_items_expected_max() == 0) {
      continue;
    }
    if (*word == name + "=") {
      *word = name;
      word = words.insert(word + 1, "");
    } else if (*word == name && word + 1 != words.end() &&
               is_no_value(*++word, *option, *command)) {
      throw InputError(fmt::format(
          "{0} needs a value, and is followed by '{1}'; if that is the value, write {0}={1}", name,
          *word));
    }
  }
  return words;
}

template <class Number, class Target>
Option add_integer(Arguments& arguments, const std::string& name, Target& value,
                   const std::string& help) {
  const auto read = [name, &value](const std::string& text) {
    value = parse_integer<Number>(text, name);
  };
  return arguments.custom(name, read, help).placeholder("N");
}

template <class Target>
Option add_list(CLI::App& app, const std::string& name, Target& values, const std::string& help) {
  const auto read_all = [name, &values](const CLI::results_t& texts) {
    std::vector<std::string> items;
    for (const std::string& text : texts) {
      std::ranges::move(parse_list(text, name), std::back_inserter(items));
    }
    values = std::move(items);
    return true;
  };
  return Option(app.add_option(name, read_all, help)->take_all()).placeholder("A,B");
}

}  // namespace

Option Option::required() const {
  return Option(option_->required());
}

Option Option::placeholder(const std::string& text) const {
  return Option(option_->type_name(text));
}

Option Option::group(const std::string& heading) const {
  return Option(option_->group(heading));
}

Option Option::excludes(Option other) const {
  return Option(option_->excludes(other.option_));
}

Option Arguments::flag(const std::string& name, bool& value, const std::string& help) {
  return Option(app_->add_flag_callback(
      name, [&value] { value = true; }, help));
}

Option Arguments::custom(const std::string& name,
                         const std::function<void(const std::string&)>& read,
                         const std::string& help) {
  const auto read_all = [name, read](const CLI::results_t& texts) {
    if (texts.size() > 1) {
      throw InputError(fmt::format("{} is given {} times ('{}'); give it once", name, texts.size(),
                                   detail::join(texts, "', '")));
    }
    read(texts.front());
    return true;
  };
  return Option(app_->add_option(name, read_all, help)->take_all());
}

Option Arguments::repeated(const std::string& name,
                           const std::function<void(const std::string&)>& read,
                           const std::string& help) {
  const auto read_all = [read](const CLI::results_t& texts) {
    std::ranges::for_each(texts, read);
    return true;
  };
  return Option(app_->add_option(name, read_all, help)->take_all());
}

Option Arguments::add(const std::string& name, std::string& value, const std::string& help) {
  const auto read = [name, &value](const std::string& text) {
    if (text.empty()) {
      throw InputError(fmt::format("{} is empty; give it a value", name));
    }
    value = text;
  };
  return custom(name, read, help);
}

Option Arguments::add(const std::string& name, int& value, const std::string& help) {
  return add_integer<int>(*this, name, value, help);
}

Option Arguments::add(const std::string& name, long& value, const std::string& help) {
  return add_integer<long>(*this, name, value, help);
}

Option Arguments::add(const std::string& name, std::uint64_t& value, const std::string& help) {
  return add_integer<std::uint64_t>(*this, name, value, help);
}

Option Arguments::add(const std::string& name, std::optional<int>& value, const std::string& help) {
  return add_integer<int>(*this, name, value, help);
}

Option Arguments::add(const std::string& name, double& value, const std::string& help) {
  const auto read = [name, &value](const std::string& text) { value = parse_real(text, name); };
  return custom(name, read, help).placeholder("X");
}

Option Arguments::add(const std::string& name, std::vector<double>& values,
                      const std::string& help) {
  const auto read = [name, &values](const std::string& text) {
    values.clear();
    for (const std::string& item : parse_list(text, name)) {
      values.push_back(parse_real(item, name));
    }
  };
  return custom(name, read, help).placeholder("X,Y,...");
}

Option Arguments::add(const std::string& name, std::vector<std::string>& values,
                      const std::string& help) {
  return add_list(*app_, name, values, help);
}

Option Arguments::add(const std::string& name, std::optional<std::vector<std::string>>& values,
                      const std::string& help) {
  return add_list(*app_, name, values, help);
}

Option Arguments::one_of(const std::string& name, const std::vector<std::string>& words,
                         const std::function<void(std::size_t)>& choose, const std::string& help) {
  const auto read = [name, words, choose](const std::string& text) {
    const auto found = std::ranges::find(words, text);
    if (found == words.end()) {
      throw InputError(fmt::format("{} is '{}', and must be one of {}{}", name, text,
                                   detail::join(words, ", "), detail::suggestion(text, words)));
    }
    choose(found - words.begin());
  };
  return custom(name, read, help).placeholder(detail::join(words, "|"));
}

void Arguments::footer(const std::string& text) {
  app_->footer(text);
}

Command* parse_command_line(const std::vector<NamedCommand>& commands, int argc,
                            const char* const* argv) {
  CLI::App app("Ranks and selects the covariates of a regression, with or without a closed form.",
               "helars");
  app.set_help_flag("-h,--help", "Print this help");
  app.set_version_flag("--version", fmt::format("helars {}", version()), "Print the version");
  app.require_subcommand(0, 1);
  app.get_formatter()->label("SUBCOMMAND", "COMMAND");
  app.get_formatter()->label("REQUIRED", "(required)");
  app.get_formatter()->label("Positionals", "Arguments");
  for (const NamedCommand& named : commands) {
    Arguments arguments(*app.add_subcommand(named.name, named.summary)->group("Commands"));
    named.command->declare(arguments);
  }
  app.footer(program_footer);

  try {
    const auto words = with_plain_values(app, {argv + std::min(argc, 1), argv + argc});
    app.parse(std::vector(words.rbegin(), words.rend()));
  } catch (const CLI::CallForHelp&) {
    print(app.help());
    return nullptr;
  } catch (const CLI::CallForVersion& version) {
    print(fmt::format("{}\n", version.what()));
    return nullptr;
  } catch (const CLI::ParseError& error) {
    reject(app, error);
  }
  for (const NamedCommand& named : commands) {
    if (app.got_subcommand(named.name)) {
      return named.command.get();
    }
  }
  throw InputError("no command is given\n\n" + app.help());
}

}  // namespace helars::cli
