#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <filesystem>
#include <fstream>

#include "io/write/formats.hpp"
#include "io/write/vtk_piece.hpp"
#include "parallel/files.hpp"
#include "parallel/stream.hpp"
#include "support/atomic_file.hpp"
#include "support/fail.hpp"
#include "support/names.hpp"
#include "support/text.hpp"

namespace spindrift {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view frame_prefix = "step_";
constexpr std::string_view joined_name = "frame.pvtu";

/// The folder that holds a folder for each frame. XML must name it, so a name that is not UTF-8 has
/// its odd bytes spelt out.
fs::path frames_folder(const std::string& path) {
  const std::string stem = fs::path(path).stem();
  std::string name;
  const bool plain = printable(stem) == stem;
  for (const char c : stem)
    name += plain || (c >= ' ' && c <= '~') ? std::string(1, c) : fmt::format("%{:02X}", c & 0xFF);
  return fs::path(path).replace_filename(name + "_vtk");
}

/// A frame that the .pvd file lists.
struct Entry {
  double time;
  std::string folder;
};

std::string entry_line(const std::string& path, const Entry& entry) {
  const fs::path file = frames_folder(path).filename() / entry.folder / joined_name;
  return fmt::format("<DataSet timestep=\"{}\" file=\"{}\"/>", entry.time,
                     xml_escaped(file.native()));
}

/// The frames of an earlier file, if this writer made it.
std::vector<Entry> read_entries(const std::string& path) {
  constexpr std::string_view start = "<DataSet timestep=\"";
  std::vector<Entry> entries;
  std::ifstream file;
  if (fs::is_regular_file(path)) file.open(path);
  for (std::string line; std::getline(file, line);) {
    const std::size_t begin = line.rfind(frame_prefix);
    if (!line.starts_with(start) || begin == std::string::npos) continue;
    Entry entry{0, line.substr(begin, line.find('/', begin) - begin)};
    std::from_chars(line.data() + start.size(), line.data() + line.size(), entry.time);
    if (entry_line(path, entry) == line) entries.push_back(std::move(entry));
  }
  return entries;
}

bool lists(std::span<const Entry> entries, const std::string& folder) {
  return std::ranges::find(entries, folder, &Entry::folder) != entries.end();
}

/// Removes what this writer puts in a frame's folder, and the folder if that was all.
void remove_frame(const fs::path& folder) {
  std::error_code ignored;
  for (const auto& file : fs::directory_iterator(folder, ignored)) {
    const std::string name = file.path().filename();
    if (name.starts_with("piece_") || name.starts_with(joined_name)) fs::remove(file, ignored);
  }
  rmdir(folder.c_str());
}

/// The tracers, any deposits, and with levels the pressure.
std::vector<std::string> array_names(const WriterSettings& settings) {
  std::vector<std::string> names = settings.tracers;
  const auto add = [&](std::string name) {
    while (is_among(name, names)) name += '_';
    names.push_back(name);
  };
  for (const auto& kind : std::span(deposit_kinds).first(settings.deposits)) {
    for (const std::string& tracer : settings.carried()) add(tracer + kind.first);
  }
  if (settings.levels.has_pressure()) add("pressure");
  return names;
}

/// A frame goes to a folder that the .pvd file does not list, and that file is replaced last. So
/// whatever it lists is whole, even while a new run overwrites an old one.
class VtkWriter : public Writer {
 public:
  VtkWriter(Cloud cloud, std::string path, WriterSettings settings)
      : cloud_(std::move(cloud)),
        path_(std::move(path)),
        settings_(std::move(settings)),
        names_(array_names(settings_)),
        surface_(triangulate(cloud_)) {
    on_first_rank(cloud_.comm(), [&] { entries_ = read_entries(path_); });
  }

  void write(const Frame& frame) override {
    const MPI_Comm comm = cloud_.comm();
    const std::vector<std::vector<double>> values = point_values(frame);
    std::string name = fmt::format("{}{:06}", frame_prefix, frame.step);
    on_first_rank(comm, [&] {
      while (lists(entries_, name)) name += 'b';
      remove_frame(frames_folder(path_) / name);
      std::error_code error;
      fs::create_directories(frames_folder(path_) / name, error);
      if (error) fail_to_write(frames_folder(path_) / name, error.value());
    });
    broadcast(comm, name);
    const fs::path folder = frames_folder(path_) / name;
    try {
      const int files =
          write_pieces(comm, folder, settings_.access, surface_, settings_.levels, names_, values);
      on_first_rank(comm, [&] {
        replace_file(folder / joined_name, join_pieces(files, names_, settings_.options));
        publish({settings_.signed_time(frame.time), name});
      });
    } catch (const Error&) {
      if (rank_of(comm) == 0) remove_frame(folder);
      throw;
    }
    if (std::exchange(first_, false)) on_first_rank(comm, [&] { remove_unlisted(); });
  }

 private:
  /// For each of `names_`. A deposit is repeated up its column. Collective.
  std::vector<std::vector<double>> point_values(const Frame& frame) const {
    const std::size_t levels = settings_.levels.count();
    std::vector<std::vector<double>> arrays(names_.size());
    const auto append = [&](std::size_t array, const Field& field) {
      const std::vector<double> values = surface_.values_of(field.values());
      arrays[array].reserve(levels * values.size());
      arrays[array].insert(arrays[array].end(), values.begin(), values.end());
    };
    for (std::size_t k = 0; k < frame.tracers.size(); ++k) append(k / levels, frame.tracers[k]);
    for (std::size_t k = 0; k < frame.deposits.size() * levels; ++k)
      append(settings_.tracers.size() + k / levels, frame.deposits[k / levels]);
    if (!settings_.levels.has_pressure()) return arrays;
    const std::vector<double> stretches =
        surface_.values_of(stretches_at(settings_.sky, frame.time, cloud_.points()));
    for (const double pressure : settings_.levels.pressures()) {
      for (const double stretch : stretches)
        arrays.back().push_back(settings_.sky.pressure(pressure, stretch));
    }
    return arrays;
  }

  void publish(const Entry& next) {
    std::vector<Entry> entries = entries_;
    std::erase_if(entries, [&](const Entry& entry) {
      const auto& resume = settings_.resume_time;
      return first_ && !(resume && is_kept(settings_.signed_time(entry.time), *resume,
                                           settings_.signed_time(next.time)));
    });
    entries.push_back(next);
    std::string text = vtk_opening("Collection", settings_.options) + "<Collection>\n";
    for (const Entry& entry : entries) text += entry_line(path_, entry) + '\n';
    replace_file(path_, text + "</Collection>\n</VTKFile>\n");
    entries_ = std::move(entries);
  }

  void remove_unlisted() const {
    for (const auto& folder : fs::directory_iterator(frames_folder(path_))) {
      const std::string name = folder.path().filename();
      if (name.starts_with(frame_prefix) && !lists(entries_, name)) remove_frame(folder);
    }
  }

  Cloud cloud_;
  std::string path_;
  WriterSettings settings_;
  std::vector<std::string> names_;
  Surface surface_;
  bool first_ = true;
  /// What the .pvd file lists, on the first rank only.
  std::vector<Entry> entries_;
};

}  // namespace

void check_vtk(MPI_Comm comm, const std::string& path, const WriterSettings& /*settings*/,
               std::span<const std::string> inputs) {
  check_writable(comm, path, inputs);
  const fs::path folder = frames_folder(path);
  on_first_rank(comm, [&] {
    std::error_code error;
    if (fs::exists(folder, error)) AtomicFile::probe(folder / joined_name);
  });
}

std::unique_ptr<Writer> open_vtk(const Cloud& cloud, const std::string& path,
                                 const WriterSettings& settings) {
  return std::make_unique<VtkWriter>(cloud, path, settings);
}

}  // namespace spindrift
