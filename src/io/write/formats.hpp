#pragma once

#include <cmath>

#include "io/write/writer.hpp"

// The output formats behind open_writer. Every `check` and `open` is collective.

namespace spindrift {

std::unique_ptr<Writer> open_csv(const Cloud& cloud, const std::string& path,
                                 const WriterSettings& settings);

void check_netcdf(MPI_Comm comm, const std::string& path, const WriterSettings& settings,
                  std::span<const std::string> inputs);
std::unique_ptr<Writer> open_netcdf(const Cloud& cloud, const std::string& path,
                                    const WriterSettings& settings);

void check_vtk(MPI_Comm comm, const std::string& path, const WriterSettings& settings,
               std::span<const std::string> inputs);
std::unique_ptr<Writer> open_vtk(const Cloud& cloud, const std::string& path,
                                 const WriterSettings& settings);

/// The settings with each tracer's integral as one more tracer.
WriterSettings with_integrals(WriterSettings settings);
/// Gives a writer that was opened with those settings its frames.
std::unique_ptr<Writer> adding_integrals(const Cloud& cloud, std::size_t tracers,
                                         std::unique_ptr<Writer> writer);
/// Multiplies each tracer by the areas of the nodes' cells, on a sphere of this radius.
std::unique_ptr<Writer> times_areas(const Cloud& cloud, double radius,
                                    std::unique_ptr<Writer> writer);

/// A cell of a CSV file, which a spreadsheet will take for text.
std::string csv_text(std::string text);
/// Appends the shortest text that reads back as the same number, and a comma.
void append_number(std::string& text, double value);

/// Whether a frame at `time` is kept when a series goes on from `resume_time` with one at `next`.
/// Times that differ by rounding are the same.
inline bool is_kept(double time, double resume_time, double next) {
  return time <= resume_time + 1e-12 * std::abs(resume_time) &&
         time < next - 1e-12 * std::abs(next);
}

/// check_output for a .png path. Collective.
void check_pictures(MPI_Comm comm, const std::string& path, const WriterSettings& settings,
                    std::span<const std::string> inputs);

/// Warns of what the text of pictures will lack on the first rank, which draws them. Collective.
void warn_of_font_trouble(MPI_Comm comm, const Warnings& warnings);

/// Draws each tracer of each frame. The file is `path`, with the tracer's name added if there are
/// several, any view but the first, and the step in a series: plume_dust_500hPa_000120.png.
/// Collective.
std::unique_ptr<Writer> open_pictures(const Cloud& cloud, const std::string& path,
                                      const WriterSettings& settings);

}  // namespace spindrift
