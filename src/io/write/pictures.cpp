#include "io/write/formats.hpp"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <cstdlib>
#include <filesystem>

#include "io/write/scenes.hpp"
#include "parallel/files.hpp"
#include "parallel/stream.hpp"
#include "plot/font.hpp"
#include "plot/view.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace spindrift {
namespace {

/// What a tracer adds to a file's name, in characters that are safe in a path.
std::string suffix_of(const std::string& tracer) {
  std::string name = '_' + tracer.substr(0, 64);
  std::ranges::replace_if(
      name, [](unsigned char c) { return std::isalnum(c) == 0 && c != '-'; }, '_');
  return name;
}

/// The files of a step: for each view, that of each tracer.
std::vector<std::string> picture_paths(const std::string& path, const WriterSettings& settings,
                                       std::int64_t step) {
  const std::string number = settings.series() ? fmt::format("_{:06}", step) : "";
  std::vector<std::string> paths;
  for (const View& view : views_of(settings)) {
    for (const std::string& tracer :
         view.kind == View::Kind::deposit ? settings.carried() : settings.tracers) {
      const std::string name = (settings.tracers.size() > 1 ? suffix_of(tracer) : "") + view.suffix;
      std::string file = with_suffix(path, name + number);
      for (int k = 2; std::count(paths.begin(), paths.end(), file) > 0; ++k) {
        file = with_suffix(path, fmt::format("{}-{}{}", name, k, number));
      }
      paths.push_back(file);
    }
  }
  return paths;
}

class PictureWriter : public Writer {
 public:
  PictureWriter(const Cloud& cloud, std::string path, const WriterSettings& settings)
      : cloud_(cloud), path_(std::move(path)), settings_(settings), scenes_(cloud, settings) {}

  void write(const Frame& frame) override {
    const std::vector<std::string> paths = picture_paths(path_, settings_, frame.step);
    auto path = paths.begin();
    for (const View& view : views_of(settings_)) {
      scenes_.make(frame, view, [&](const Scene& scene) {
        on_first_rank(cloud_.comm(), [&] {
          draw_scene(scene, settings_.output.globe_centre).save(*path, settings_.options);
        });
        ++path;
      });
    }
  }

 private:
  Cloud cloud_;
  std::string path_;
  WriterSettings settings_;
  Scenes scenes_;
};

}  // namespace

void warn_of_font_trouble(MPI_Comm comm, const Warnings& warnings) {
  std::string trouble = rank_of(comm) == 0 ? font_trouble() : "";
  broadcast(comm, trouble);
  if (!trouble.empty()) warnings.add(comm, trouble);
}

void check_pictures(MPI_Comm comm, const std::string& path, const WriterSettings& settings,
                    std::span<const std::string> inputs) {
  if (const auto& range = settings.output.colour_range;
      range && !(range->first < range->second && std::isfinite(range->second - range->first))) {
    fail("-output_range {},{} is no range. Give two finite numbers, the lower first", range->first,
         range->second);
  }
  if (const auto& range = settings.output.colour_range;
      range && settings.output.log_colours && range->first <= 0) {
    fail("-output_range starts at {}, but -output_log needs a range above 0, such as 1e-4,1",
         range->first);
  }
  // An input can be a frame of a series only if its name ends in that frame's step.
  std::vector<std::int64_t> steps{0};
  for (const std::string& input : inputs) {
    const std::string stem = std::filesystem::path(input).stem();
    const std::int64_t step = std::strtoll(stem.c_str() + (stem.rfind('_') + 1), nullptr, 10);
    if (settings.series() && step > 0 && input.ends_with(".png")) steps.push_back(step);
  }
  for (const std::int64_t step : steps) {
    for (const auto& file : picture_paths(path, settings, step)) check_writable(comm, file, inputs);
  }
  warn_of_font_trouble(comm, settings.warnings);
}

std::unique_ptr<Writer> open_pictures(const Cloud& cloud, const std::string& path,
                                      const WriterSettings& settings) {
  return std::make_unique<PictureWriter>(cloud, path, settings);
}

}  // namespace spindrift
