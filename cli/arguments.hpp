#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace CLI {
class App;
class Option;
}  // namespace CLI

namespace helars::cli {

/// An argument that has been declared, for saying more about it.
class Option {
 public:
  explicit Option(CLI::Option* option) : option_(option) {}

  Option required() const;

  /// What stands for the value in the help, such as "FILE".
  Option placeholder(const std::string& text) const;

  /// The heading under which the help lists it.
  Option group(const std::string& heading) const;

  Option excludes(Option other) const;

 private:
  CLI::Option* option_;
};

/// The arguments of one command. A name with dashes is an option, and one without is positional.
/// A variable keeps its value when its argument is not given, and must outlive the parse.
///
/// This class keeps CLI11, which is slow to compile, out of the commands.
class Arguments {
 public:
  explicit Arguments(CLI::App& app) : app_(&app) {}

  Option flag(const std::string& name, bool& value, const std::string& help);
  Option add(const std::string& name, std::string& value, const std::string& help);
  Option add(const std::string& name, int& value, const std::string& help);
  Option add(const std::string& name, long& value, const std::string& help);
  Option add(const std::string& name, std::uint64_t& value, const std::string& help);
  Option add(const std::string& name, std::optional<int>& value, const std::string& help);
  Option add(const std::string& name, double& value, const std::string& help);

  /// Finite numbers between commas.
  Option add(const std::string& name, std::vector<double>& values, const std::string& help);

  /// Names between commas, in double quotes if they hold a comma. The option may be repeated.
  Option add(const std::string& name, std::vector<std::string>& values, const std::string& help);
  Option add(const std::string& name, std::optional<std::vector<std::string>>& values,
             const std::string& help);

  /// An argument whose text goes to `read`, which throws InputError if it is wrong.
  Option custom(const std::string& name, const std::function<void(const std::string&)>& read,
                const std::string& help);

  /// The same for an option that may be repeated.
  Option repeated(const std::string& name, const std::function<void(const std::string&)>& read,
                  const std::string& help);

  /// One of some words, each of which stands for a value.
  template <class T>
  Option choice(const std::string& name, T& value,
                const std::vector<std::pair<std::string, T>>& choices, const std::string& help) {
    std::vector<std::string> words;
    words.reserve(choices.size());
    for (const auto& [word, meaning] : choices) {
      words.push_back(word);
    }
    const auto choose = [&value, choices](std::size_t index) { value = choices[index].second; };
    return one_of(name, words, choose, help);
  }

  /// Text for the end of the command's help, such as an example.
  void footer(const std::string& text);

 private:
  Option one_of(const std::string& name, const std::vector<std::string>& words,
                const std::function<void(std::size_t)>& choose, const std::string& help);

  CLI::App* app_;
};

}  // namespace helars::cli
