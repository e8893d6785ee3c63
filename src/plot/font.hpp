#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "plot/canvas.hpp"

namespace spindrift {

/// The file that SPINDRIFT_FONT names, or else the first usual sans-serif font in the active conda
/// environment or in the system. Empty if there is none.
std::string font_file();

/// What the text of pictures will lack, and the remedy. Empty if nothing.
std::string font_trouble();

enum class Align { left, centre, right };

struct TextStyle {
  /// The height of an em, in pixels.
  double size = 22;
  Align align = Align::left;
  Colour colour = ink;
  /// Whether the text runs up the page.
  bool upward = false;
  /// Longer text is made smaller to fit.
  double widest = 1e9;
};

/// Draws single lines of UTF-8 text.
class Font {
 public:
  /// Whether the build has stb. Without it nothing is drawn.
  static constexpr bool draws_text = SPINDRIFT_HAS_STB;

  /// The font of `font_file()`.
  Font();
  /// A TrueType file. If it cannot be loaded, a coarse built-in font stands in.
  explicit Font(const std::string& path);
  ~Font();

  bool is_loaded() const { return face_ != nullptr; }
  double width(std::string_view text, double size) const;
  /// `anchor` is halfway up the digits.
  void draw(Canvas& canvas, Spot anchor, std::string_view text, TextStyle style = {}) const;

 private:
  struct Face;
  std::unique_ptr<Face> face_;
};

}  // namespace spindrift
