#pragma once

#include <mpi.h>

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "spindrift/parallel/warnings.hpp"

namespace spindrift {

/// Judges the options that had no effect. One that looks like a slip of the keyboard is refused,
/// and any other earns a warning. Every rank has the same options, so all throw alike.
class OptionReview {
 public:
  OptionReview() = default;
  /// `standing` names the options that were set for all of the user's programs, and not for this
  /// run. Those are never refused.
  explicit OptionReview(std::vector<std::string> standing, Warnings warnings = {})
      : standing_(std::move(standing)), warnings_(std::move(warnings)) {}

  const Warnings& warnings() const { return warnings_; }

  bool is_standing(const std::string& name) const;

  /// Warns that an option does nothing. `why` ends the sentence.
  void idle(MPI_Comm comm, const std::string& name, const std::string& why) const;

  /// Throws if an option is neither in `declared` nor likely to be read by PETSc later.
  void refuse_unknown(MPI_Comm comm, std::span<const std::string> declared) const;

  /// Judges the solver options that a run has found no use for.
  void judge_unused(MPI_Comm comm, std::span<const std::string> unused) const;

  /// The files that the options came from.
  std::vector<std::string> files;

 private:
  std::vector<std::string> standing_;
  Warnings warnings_;
};

/// Throws, naming the option, unless the whole text is a finite number.
double parse_real(const std::string& option, const std::string& text);

/// One option from PETSc's database. Its readers throw unless the whole value is of their kind.
class Option {
 public:
  explicit Option(std::string name);

  const std::string& name() const { return name_; }
  bool given() const { return given_; }

  std::optional<std::string> text() const;
  std::string text_or(const std::string& usual) const { return text().value_or(usual); }
  bool flag() const;
  /// Whether it has no value, or one that a flag may have.
  bool is_flag() const;
  std::optional<std::int64_t> integer(std::int64_t least, std::int64_t most) const;
  /// Finite.
  std::optional<double> real() const;
  std::optional<double> positive() const;
  std::optional<std::string> choice(const std::vector<std::string>& names) const;
  /// Split at commas. Empty if it is not given.
  std::vector<std::string> list() const;
  /// Exactly `count` finite numbers, or none if it is not given.
  std::vector<double> reals(std::size_t count) const;

 private:
  std::string name_;
  bool given_ = false;
  std::string value_;
};

/// The options that a program has declared. Every rank reads the same ones, so all throw alike.
class OptionTable {
 public:
  OptionTable(MPI_Comm comm, OptionReview review) : comm_(comm), review_(std::move(review)) {}

  /// Declares an option, once, with what -help says of it. `value` is empty for a flag.
  Option operator()(const std::string& name, const std::string& value, const std::string& help);

  const std::vector<std::string>& names() const { return names_; }
  /// One line for each option.
  const std::string& help() const { return help_; }

  /// Throws if an option is neither declared nor likely to be read by PETSc later.
  void refuse_unknown() const { review_.refuse_unknown(comm_, names_); }
  /// Warns, if the option was given, that it does nothing. `why` ends the sentence.
  void idle(const std::string& name, const std::string& why) const;
  void warn(const std::string& text) const { review_.warnings().add(comm_, text); }
  const OptionReview& review() const { return review_; }

 private:
  MPI_Comm comm_;
  OptionReview review_;
  std::vector<std::string> names_;
  std::string help_;
};

}  // namespace spindrift
