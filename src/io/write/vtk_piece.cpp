#include "io/write/vtk_piece.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "geometry/sphere.hpp"
#include "parallel/joint_replacement.hpp"
#include "parallel/mpi.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace spindrift {
namespace {

static_assert(std::endian::native == std::endian::little && sizeof(Point) == 3 * sizeof(double));

/// A parallel reader shares out whole files, so a large frame has several.
constexpr std::int64_t points_in_a_file = 1 << 20;
constexpr std::int64_t most_files = 64;

std::string piece_name(int file) { return fmt::format("piece_{}.vtu", file); }

std::string base64(std::string_view bytes) {
  constexpr const char* digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string text((bytes.size() + 2) / 3 * 4, '=');
  for (std::size_t i = 0; i < bytes.size(); i += 3) {
    const std::size_t count = std::min<std::size_t>(3, bytes.size() - i);
    std::uint32_t bits = 0;
    for (std::size_t k = 0; k < count; ++k) {
      bits |= static_cast<unsigned char>(bytes[i + k]) << (16 - 8 * k);
    }
    for (std::size_t k = 0; k <= count; ++k)
      text[i / 3 * 4 + k] = digits[bits >> (18 - 6 * k) & 63];
  }
  return text;
}

/// Takes the text of a piece. With no sink it only measures it, and makes no array.
struct PieceText {
  const ByteSink* sink = nullptr;
  std::int64_t size = 0;

  void write(std::string_view text) {
    size += std::ssize(text);
    if (sink != nullptr) (*sink)(text);
  }

  /// `make` gives an array of so many bytes. Inline base64 costs a third more than raw bytes, and
  /// keeps the file well-formed XML.
  template <class Make>
  void write_array(std::string_view attributes, std::size_t length, const Make& make) {
    write(fmt::format("<DataArray {} format=\"binary\">", attributes));
    std::string start(bytes_of(std::array<std::uint64_t, 1>{length}));
    if (sink == nullptr) {
      size += static_cast<std::int64_t>((start.size() + length + 2) / 3 * 4);
    } else {
      const auto& array = make();
      const std::string_view bytes = bytes_of(array);
      // The length and the data are one stream, so only its last group may be padded.
      write(base64(start.append(bytes.substr(0, 1))));
      constexpr std::size_t step = 3 << 18;
      for (std::size_t i = 1; i < bytes.size(); i += step) write(base64(bytes.substr(i, step)));
    }
    write("</DataArray>\n");
  }
};

std::string tracer_attributes(const std::string& name) {
  return fmt::format(R"(type="Float64" Name="{}")", xml_escaped(name));
}

std::string active_scalars(std::span<const std::string> names) {
  return names.empty() ? "" : fmt::format(" Scalars=\"{}\"", xml_escaped(names[0]));
}

constexpr const char* point_attributes = R"(type="Float64" Name="Points" NumberOfComponents="3")";

/// The surface's points on each level. The ground has radius 1, and the air is drawn a tenth as
/// deep.
std::vector<Point> shell_points(const Surface& surface, const Levels& levels) {
  std::vector<Point> points;
  points.reserve(surface.points.size() * levels.count());
  for (const double pressure : levels.pressures()) {
    const double height =
        std::log(levels.ground() / pressure) / std::log(levels.ground() / levels.top());
    for (const Point x : surface.points) points.push_back((1 + 0.1 * height) * x);
  }
  return points;
}

/// VTK wants the first triangle of a wedge to face away from the second, so the upper comes first.
std::vector<std::array<std::int32_t, 6>> wedges(const Surface& surface, const Levels& levels) {
  std::vector<std::array<std::int32_t, 6>> cells;
  cells.reserve(surface.triangles.size() * (levels.count() - 1));
  for (std::size_t level = 1; level < levels.count(); ++level) {
    const auto up = static_cast<std::int32_t>(level * surface.points.size());
    const auto down = static_cast<std::int32_t>((level - 1) * surface.points.size());
    for (const auto& [a, b, c] : surface.triangles)
      cells.push_back({up + a, up + b, up + c, down + a, down + b, down + c});
  }
  return cells;
}

std::size_t cell_count(const Surface& surface, const Levels& levels) {
  return surface.triangles.size() * (levels.has_pressure() ? levels.count() - 1 : 1);
}

void write_piece(PieceText& text, const Surface& surface, const Levels& levels,
                 std::span<const std::string> names, std::span<const std::vector<double>> values) {
  if (surface.triangles.empty()) return;
  const bool shell = levels.has_pressure();
  const std::size_t corners = shell ? 6 : 3;
  const std::size_t cells = cell_count(surface, levels);
  const std::size_t points = surface.points.size() * levels.count();
  text.write(fmt::format("<Piece NumberOfPoints=\"{}\" NumberOfCells=\"{}\">\n<PointData{}>\n",
                         points, cells, active_scalars(names)));
  for (std::size_t k = 0; k < values.size(); ++k) {
    text.write_array(tracer_attributes(names[k]), points * sizeof(double),
                     [&] { return std::span(values[k]); });
  }
  text.write("</PointData>\n<Points>\n");
  text.write_array(point_attributes, points * sizeof(Point), [&] {
    return shell ? shell_points(surface, levels)
                 : std::vector(surface.points.begin(), surface.points.end());
  });
  text.write("</Points>\n<Cells>\n");
  const char* connectivity = R"(type="Int32" Name="connectivity")";
  if (shell) {
    text.write_array(connectivity, 4 * corners * cells, [&] { return wedges(surface, levels); });
  } else {
    text.write_array(connectivity, 4 * corners * cells,
                     [&] { return std::span(surface.triangles); });
  }
  text.write_array(R"(type="Int32" Name="offsets")", 4 * cells, [&] {
    std::vector<std::int32_t> ends(cells);
    for (std::size_t i = 0; i < cells; ++i) ends[i] = static_cast<std::int32_t>(corners * (i + 1));
    return ends;
  });
  constexpr char vtk_triangle = 5;
  constexpr char vtk_wedge = 13;
  text.write_array(R"(type="UInt8" Name="types")", cells,
                   [&] { return std::string(cells, shell ? vtk_wedge : vtk_triangle); });
  text.write("</Cells>\n</Piece>\n");
}

}  // namespace

std::string vtk_opening(std::string_view type, std::string_view options) {
  return fmt::format(
      "<?xml version=\"1.0\"?>\n<VTKFile type=\"{}\" version=\"1.0\" byte_order=\"LittleEndian\" "
      "header_type=\"UInt64\" source=\"{}\"{}>\n",
      type, software(), options.empty() ? "" : " options=\"" + xml_escaped(options) + '"');
}

int write_pieces(MPI_Comm comm, const std::filesystem::path& folder, const FileAccess& access,
                 const Surface& surface, const Levels& levels, std::span<const std::string> names,
                 std::span<const std::vector<double>> values) {
  collectively(comm, [&] {
    const std::size_t most = INT32_MAX / (levels.has_pressure() ? 6 : 3);
    if (cell_count(surface, levels) <= most) return;
    fail(
        "'{}' would have {} cells in a piece, over the limit of {}; use more ranks, or write "
        "NetCDF",
        folder.native(), cell_count(surface, levels), most);
  });
  const std::int64_t points =
      global_sum(comm, static_cast<std::int64_t>(surface.points.size() * levels.count()));
  const std::int64_t ranks = size_of(comm);
  const std::int64_t files = std::min({1 + points / points_in_a_file, most_files, ranks});
  const auto own = static_cast<int>(rank_of(comm) * files / ranks);
  const Subgroup group(comm, own);
  const auto produce = [&](const ByteSink* sink) {
    PieceText text{sink};
    if (rank_of(group.get()) == 0)
      text.write(vtk_opening("UnstructuredGrid", "") + "<UnstructuredGrid>\n");
    write_piece(text, surface, levels, names, values);
    if (rank_of(group.get()) + 1 == size_of(group.get()))
      text.write("</UnstructuredGrid>\n</VTKFile>\n");
    return text.size;
  };
  // A group's failure or warning is the same on all its ranks, and is then shared with the rest.
  const Warnings doubts([](const std::string& /*text*/) {});
  collectively(comm, [&] {
    JointReplacement file(group.get(), folder / piece_name(own), {access.hints, doubts});
    file.append(produce(nullptr), [&](const ByteSink& sink) { produce(&sink); });
    file.commit();
  });
  std::string doubt = doubts.list().empty() ? "" : doubts.list().front();
  broadcast(comm, doubt, static_cast<int>(global_max(comm, doubt.empty() ? 0 : rank_of(comm))));
  if (!doubt.empty()) access.warnings.add(comm, doubt);
  return static_cast<int>(files);
}

std::string join_pieces(int files, std::span<const std::string> names, std::string_view options) {
  std::string text = vtk_opening("PUnstructuredGrid", options);
  text +=
      fmt::format("<PUnstructuredGrid GhostLevel=\"0\">\n<PPointData{}>\n", active_scalars(names));
  for (const std::string& name : names) {
    text += fmt::format("<PDataArray {}/>\n", tracer_attributes(name));
  }
  text += fmt::format("</PPointData>\n<PPoints><PDataArray {}/></PPoints>\n", point_attributes);
  for (int k = 0; k < files; ++k) text += fmt::format("<Piece Source=\"{}\"/>\n", piece_name(k));
  return text + "</PUnstructuredGrid>\n</VTKFile>\n";
}

}  // namespace spindrift
