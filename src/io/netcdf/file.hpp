#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

namespace spindrift::input {

struct Dimension {
  int id = 0;
  std::string name;
  std::size_t size = 0;
  bool unlimited = false;

  friend bool operator==(const Dimension&, const Dimension&) = default;
};

/// A variable of an open file.
struct Variable {
  int file = 0;
  int id = 0;
  int type = 0;
  std::string name;
  /// Such as "forecast/surface/", or empty in the root group.
  std::string group;
  /// "NAME in PATH", for messages.
  std::string label;
  std::vector<Dimension> dimensions;

  bool is_numeric() const;
  bool is_text() const;
  /// Whether it is in the group of `other`, or in one that holds that group.
  bool is_in_scope_of(const Variable& other) const { return other.group.starts_with(group); }
  /// The position of a dimension among this variable's.
  std::optional<std::size_t> position_of(const Dimension& dimension) const;

  /// An attribute of character or string type, trimmed; empty if there is none.
  std::string text(const char* attribute) const;
  /// An attribute's numbers, even if it holds one as text; empty if there is none.
  std::vector<double> numbers(const char* attribute) const;
  bool has_own_type(const char* attribute) const;
  /// Whether an attribute that is a list of names holds this one.
  bool lists(const char* attribute, const std::string& other) const;

  /// The numbers as stored.
  void read(std::span<const std::size_t> start, std::span<const std::size_t> count,
            float* out) const;
  void read(std::span<const std::size_t> start, std::span<const std::size_t> count,
            double* out) const;

  /// The entries of a variable of strings, or the rows of one of characters, trimmed.
  std::vector<std::string> read_texts() const;

  /// Sizes the cache so that reading one slab after another unpacks each chunk once.
  void cache_slabs(std::span<const std::size_t> count) const;
  /// The extent of a chunk along each dimension. It is empty unless the chunks are compressed.
  std::vector<std::size_t> compressed_chunk() const;
};

/// A NetCDF file, open for reading on this rank alone.
class Dataset {
 public:
  explicit Dataset(const std::string& path) : Dataset(path, path) {}
  /// `label` stands for the path in messages.
  Dataset(const std::string& path, const std::string& label);

  /// For messages.
  const std::string& path() const { return path_; }
  /// Those of every group, the outer ones first.
  const std::vector<Variable>& variables() const { return variables_; }
  /// By its name with its group, or else the first of that bare name. Null if there is none.
  const Variable* find(const std::string& name) const;
  /// The variable that an attribute of `from` means by a name, or null.
  const Variable* find_from(const Variable& from, const std::string& name) const;
  /// What has the global attributes.
  Variable global() const;
  /// A global attribute, as in Variable::text.
  std::string text(const char* attribute) const;
  /// Throws, with the nearest name, if there is none.
  const Variable& at(const std::string& name) const;
  /// The variables' names, for messages.
  std::string contents() const;

 private:
  struct Owner {
    Owner() = default;
    Owner(const Owner&) = delete;
    Owner& operator=(const Owner&) = delete;
    ~Owner();
    int id = -1;
  };

  std::string path_;
  Owner owner_;
  std::vector<Variable> variables_;
};

/// Keeps HDF5 from printing what netCDF's probes for optional parts bring up. netCDF sees to that
/// only on the first thread that uses it.
void quieten_hdf5();

/// Throws Error with netCDF's message, unless the status is success.
void check_status(int status, const std::string& what);

}  // namespace spindrift::input
