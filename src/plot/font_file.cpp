
#include <fmt/format.h>

#include <cstdlib>
#include <filesystem>
#include <vector>

#include "plot/font.hpp"

namespace spindrift {

std::string font_file() {
  if (const char* named = std::getenv("SPINDRIFT_FONT"); named != nullptr && *named != '\0') {
    return named;
  }
  std::vector<std::string> paths = {
      "/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf",
      "/usr/share/fonts/dejavu-sans-fonts/DejaVuSans.ttf",
      "/usr/share/fonts/dejavu/DejaVuSans.ttf",
      "/usr/share/fonts/truetype/DejaVuSans.ttf",
      "/usr/share/fonts/TTF/DejaVuSans.ttf",
      "/usr/share/fonts/truetype/liberation/LiberationSans-Regular.ttf",
      "/usr/share/fonts/liberation-sans/LiberationSans-Regular.ttf",
      "/System/Library/Fonts/Supplemental/Arial.ttf",
  };
  if (const char* conda = std::getenv("CONDA_PREFIX")) {
    paths.insert(paths.begin(), std::string(conda) + "/fonts/DejaVuSans.ttf");
  }
  for (const std::string& path : paths) {
    std::error_code ignored;
    if (std::filesystem::is_regular_file(path, ignored)) return path;
  }
  return {};
}

std::string font_trouble() {
  if (!Font::draws_text) {
    return "pictures will have no text, because this build lacks stb. Build again with "
           "-DSTB_INCLUDE_DIR set to a folder with stb_truetype.h and stb_easy_font.h";
  }
  const std::string file = font_file();
  if (Font(file).is_loaded()) return {};
  return fmt::format(
      "pictures will have coarse text, because {}. Set SPINDRIFT_FONT to a TrueType file",
      file.empty() ? "no font was found" : fmt::format("'{}' cannot be read as a font", file));
}

}  // namespace spindrift
