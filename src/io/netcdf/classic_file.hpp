#pragma once

#include <initializer_list>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "parallel/collective.hpp"

namespace spindrift {

/// An open file of numbers in NetCDF's classic model, on one rank.
class ClassicFile {
 public:
  using Attributes = std::initializer_list<std::pair<const char*, std::string>>;
  enum class Mode { read, write, create, create_large, create_deflated };

  /// `shown` is the file's name in messages. Beyond 4 GiB in a variable, use `create_large`. Only
  /// `create_deflated` makes a NetCDF-4 file.
  ClassicFile(const std::string& path, std::string shown, Mode mode);
  ~ClassicFile();
  ClassicFile(const ClassicFile&) = delete;
  ClassicFile& operator=(const ClassicFile&) = delete;

  /// A length of 0 makes the record dimension.
  void add_dimension(const char* name, std::size_t length);
  /// Variables in `single` precision are the ones that may be deflated.
  void add_variable(const std::string& name, const std::vector<const char*>& dimensions,
                    Attributes attributes, bool single = false);
  /// Declares that NaN marks a variable's missing values.
  void allow_gaps(const std::string& name);
  /// A variable of UTF-8 texts along a dimension, which is filled by `put_texts`.
  void add_texts(const std::string& name, const char* dimension, std::span<const std::string> texts,
                 Attributes attributes);
  void put_texts(const std::string& variable, std::span<const std::string> texts);

  /// An empty `variable` stands for the file, here and in `attribute`. Empty values are left out.
  void add_attributes(const std::string& variable, Attributes attributes);

  /// Writes a range along the first dimension after those that `leading` indexes. Nothing can be
  /// added to the file after this.
  void put(const std::string& variable, Range rows, std::span<const double> values,
           std::span<const std::size_t> leading = {});
  std::vector<double> get(const std::string& variable, Range rows,
                          std::span<const std::size_t> leading = {}) const;

  bool is_single(const std::string& variable) const;
  /// Whether it is in a classic format, and not NetCDF-4.
  bool is_classic() const;
  bool has_dimension(const char* name) const;
  /// 0 if there is no such dimension.
  std::int64_t length(const char* dimension) const;
  /// Empty if there is none.
  std::string attribute(const std::string& variable, const char* name) const;
  /// The variables whose first dimension is the record dimension.
  std::vector<std::string> record_variables() const;

  /// Throws if what was written did not reach the file.
  void close();

 private:
  void require(int status) const;
  int find(const std::string& variable) const;
  std::vector<int> dimensions_of(int variable) const;
  struct Slab {
    std::vector<std::size_t> start;
    std::vector<std::size_t> count;
    std::size_t size;
  };
  Slab slab_of(int variable, Range rows, std::span<const std::size_t> leading) const;
  void deflate(int variable);

  std::string shown_;
  Mode mode_;
  bool defining_ = false;
  int id_ = -1;
};

}  // namespace spindrift
