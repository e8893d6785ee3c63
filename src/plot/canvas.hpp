#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

namespace spindrift {

/// In sRGB.
struct Colour {
  std::uint8_t red = 0;
  std::uint8_t green = 0;
  std::uint8_t blue = 0;

  friend bool operator==(const Colour&, const Colour&) = default;
};

inline constexpr Colour paper{255, 255, 255};
inline constexpr Colour ink{40, 42, 48};

/// A position in pixels, rightwards and downwards. The first pixel's centre is (0.5, 0.5).
struct Spot {
  double x = 0;
  double y = 0;
};

struct Box {
  double left = 0;
  double top = 0;
  double right = 0;
  double bottom = 0;

  double width() const { return right - left; }
  double height() const { return bottom - top; }
  Spot centre() const { return {(left + right) / 2, (top + bottom) / 2}; }
};

struct Pen {
  Colour colour = ink;
  double width = 1;
  double opacity = 1;
  /// The length of a dash and its gap; 0 for a solid line.
  double dash = 0;
};

/// An image with anti-aliased drawing. Whatever falls outside it, or is not finite, is left out.
class Canvas {
 public:
  Canvas(int width, int height);

  int width() const { return width_; }
  int height() const { return height_; }
  Colour at(int x, int y) const { return pixels_[y * width_ + x]; }

  /// Confines later drawing to a box, and lifts that again.
  void clip(Box box);
  void unclip() { clip({0, 0, 1.0 * width_, 1.0 * height_}); }

  void blend(int x, int y, Colour colour, double opacity = 1);
  void fill(Box box, Colour colour, double opacity = 1);
  void disc(Spot centre, double radius, Colour colour, double opacity = 1);
  /// A line through the spots. One that is not finite breaks it.
  void stroke(std::span<const Spot> path, const Pen& pen);
  void line(Spot from, Spot to, const Pen& pen);
  void outline(Box box, const Pen& pen);

  /// Replaces a PNG file, whole or not at all. It records the version, and `comment` if any.
  void save(const std::string& path, const std::string& comment = {}) const;

 private:
  /// Calls `visit(x, y)` for each pixel that touches the box and is not clipped.
  template <class Visit>
  void for_pixels(Box box, Visit&& visit) const;

  int width_;
  int height_;
  Box clip_;
  std::vector<Colour> pixels_;
  /// How much of each pixel the current stroke covers, so that its joints are painted once.
  std::vector<float> coverage_;
};

/// Cream through orange and magenta to indigo. Perceived lightness falls evenly, so that equal
/// steps look equal, in grey too, and where there is no tracer the page stays light.
class ColourMap {
 public:
  ColourMap();
  /// Fractions beyond 0 and 1 take the colour of that end. NaN is grey.
  Colour operator()(double fraction) const;

 private:
  std::vector<Colour> table_;
};

}  // namespace spindrift
