#include "plot/canvas.hpp"

#include <png.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "geometry/sphere.hpp"
#include "support/atomic_file.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace spindrift {
namespace {

double unit(double x) { return std::clamp(x, 0.0, 1.0); }

std::string big_endian(std::uint32_t n) {
  return {static_cast<char>(n >> 24), static_cast<char>(n >> 16), static_cast<char>(n >> 8),
          static_cast<char>(n)};
}

/// An uncompressed UTF-8 text chunk. libpng's simplified interface, which spares us setjmp, has
/// none.
std::string text_chunk(const std::string& keyword, const std::string& text) {
  const std::string body = "iTXt" + keyword + std::string(5, '\0') + printable(text);
  return big_endian(body.size() - 4) + body +
         big_endian(crc32(0, reinterpret_cast<const Bytef*>(body.data()), body.size()));
}

std::uint8_t encode_srgb(double linear) {
  const double x = std::clamp(linear, 0.0, 1.0);
  return std::lrint(255 * (x < 0.0031308 ? 12.92 * x : 1.055 * std::pow(x, 1 / 2.4) - 0.055));
}

/// From Björn Ottosson's Oklab space, in polar form.
Colour from_oklab(double lightness, double chroma, double hue) {
  const double a = chroma * std::cos(hue);
  const double b = chroma * std::sin(hue);
  const double l = std::pow(lightness + 0.3963377774 * a + 0.2158037573 * b, 3);
  const double m = std::pow(lightness - 0.1055613458 * a - 0.0638541728 * b, 3);
  const double s = std::pow(lightness - 0.0894841775 * a - 1.2914855480 * b, 3);
  return {encode_srgb(4.0767416621 * l - 3.3077115913 * m + 0.2309699292 * s),
          encode_srgb(-1.2684380046 * l + 2.6097574011 * m - 0.3413193965 * s),
          encode_srgb(-0.0041960863 * l - 0.7034186147 * m + 1.7076147010 * s)};
}

}  // namespace

Canvas::Canvas(int width, int height)
    : width_(width), height_(height), pixels_(width * height, paper), coverage_(width * height) {
  unclip();
}

void Canvas::clip(Box box) {
  clip_ = {std::max(std::floor(box.left), 0.0), std::max(std::floor(box.top), 0.0),
           std::min<double>(std::ceil(box.right), width_),
           std::min<double>(std::ceil(box.bottom), height_)};
}

template <class Visit>
void Canvas::for_pixels(Box box, Visit&& visit) const {
  if (!std::isfinite(box.width() + box.height())) return;
  const auto column = [&](double x) { return std::max(std::min(x, clip_.right), clip_.left); };
  const auto row = [&](double y) { return std::max(std::min(y, clip_.bottom), clip_.top); };
  for (int y = static_cast<int>(row(box.top)); y < row(box.bottom); ++y) {
    for (int x = static_cast<int>(column(box.left)); x < column(box.right); ++x) visit(x, y);
  }
}

void Canvas::blend(int x, int y, Colour colour, double opacity) {
  if (x < clip_.left || x >= clip_.right || y < clip_.top || y >= clip_.bottom) return;
  const auto mix = [&](std::uint8_t under, std::uint8_t over) {
    return static_cast<std::uint8_t>(std::lrint(under + opacity * (over - under)));
  };
  Colour& pixel = pixels_[y * width_ + x];
  pixel = {mix(pixel.red, colour.red), mix(pixel.green, colour.green),
           mix(pixel.blue, colour.blue)};
}

void Canvas::fill(Box box, Colour colour, double opacity) {
  for_pixels(box, [&](int x, int y) {
    const double across = std::min(x + 1.0, box.right) - std::max<double>(x, box.left);
    const double down = std::min(y + 1.0, box.bottom) - std::max<double>(y, box.top);
    blend(x, y, colour, opacity * across * down);
  });
}

void Canvas::disc(Spot centre, double radius, Colour colour, double opacity) {
  const double reach = radius + 0.5;
  for_pixels({centre.x - reach, centre.y - reach, centre.x + reach, centre.y + reach},
             [&](int x, int y) {
               const double distance = std::hypot(x + 0.5 - centre.x, y + 0.5 - centre.y);
               blend(x, y, colour, opacity * unit(reach - distance));
             });
}

void Canvas::stroke(std::span<const Spot> path, const Pen& pen) {
  const double reach = pen.width / 2 + 0.5;
  std::vector<int> touched;
  double travelled = 0;
  for (std::size_t i = 1; i < path.size(); ++i) {
    const Spot a = path[i - 1];
    const Spot b = path[i];
    const double length = std::hypot(b.x - a.x, b.y - a.y);
    if (!std::isfinite(length) || length == 0) continue;
    const Spot along{(b.x - a.x) / length, (b.y - a.y) / length};
    const Box box{std::min(a.x, b.x) - reach, std::min(a.y, b.y) - reach,
                  std::max(a.x, b.x) + reach, std::max(a.y, b.y) + reach};
    for_pixels(box, [&](int x, int y) {
      const Spot d{x + 0.5 - a.x, y + 0.5 - a.y};
      const double aside = d.x * along.y - d.y * along.x;
      if (std::abs(aside) >= reach) return;
      const double ahead = d.x * along.x + d.y * along.y;
      const double foot = std::clamp(ahead, 0.0, length);
      double covered = unit(reach - std::hypot(aside, ahead - foot));
      if (pen.dash > 0) {
        const double phase = std::fmod(travelled + foot, pen.dash);
        covered *= unit(0.3 * pen.dash + 0.5 - std::abs(phase - 0.35 * pen.dash));
      }
      float& most = coverage_[y * width_ + x];
      if (most == 0 && covered > 0) touched.push_back(y * width_ + x);
      most = std::max(most, static_cast<float>(covered));
    });
    travelled += length;
  }
  for (const int i : touched) {
    blend(i % width_, i / width_, pen.colour, pen.opacity * std::exchange(coverage_[i], 0));
  }
}

void Canvas::line(Spot from, Spot to, const Pen& pen) { stroke(std::array{from, to}, pen); }

void Canvas::outline(Box box, const Pen& pen) {
  const Spot corners[] = {{box.left, box.top},
                          {box.right, box.top},
                          {box.right, box.bottom},
                          {box.left, box.bottom},
                          {box.left, box.top}};
  stroke(corners, pen);
}

void Canvas::save(const std::string& path, const std::string& comment) const {
  static_assert(sizeof(Colour) == 3);
  png_image image{};
  image.version = PNG_IMAGE_VERSION;
  image.width = width_;
  image.height = height_;
  image.format = PNG_FORMAT_RGB;
  png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(image);
  std::string bytes(size, '\0');
  if (png_image_write_to_memory(&image, bytes.data(), &size, 0, pixels_.data(), 0, nullptr) == 0) {
    fail("cannot encode the picture '{}': {}", path, image.message);
  }
  bytes.resize(size);
  constexpr std::size_t after_header = 33;
  bytes.insert(after_header, text_chunk("Software", software()) +
                                 (comment.empty() ? "" : text_chunk("Comment", comment)));
  replace_file(path, bytes);
}

ColourMap::ColourMap() {
  constexpr int count = 512;
  for (int i = 0; i < count; ++i) {
    const double t = i / (count - 1.0);
    const double chroma = 0.015 + 0.07 * t + 0.125 * std::pow(std::sin(pi * t), 0.8);
    table_.push_back(from_oklab(0.98 - 0.73 * t, chroma, (105 - 180 * t) * one_degree));
  }
}

Colour ColourMap::operator()(double fraction) const {
  if (std::isnan(fraction)) return {160, 160, 160};
  return table_[std::lrint(std::clamp(fraction, 0.0, 1.0) * (table_.size() - 1.0))];
}

}  // namespace spindrift
