#include "plot/font.hpp"

#if SPINDRIFT_HAS_STB

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <fstream>
#include <sstream>
#include <utility>
#include <vector>

#define STBTT_STATIC
#define STB_TRUETYPE_IMPLEMENTATION
#include <stb_easy_font.h>
#include <stb_truetype.h>

#include "support/text.hpp"

namespace spindrift {
namespace {

/// The nearest that the built-in font, which is ASCII, comes to the text.
std::string plain(std::string_view text) {
  constexpr std::u32string_view superscripts = U"⁰¹²³⁴⁵⁶⁷⁸⁹⁻";
  std::string ascii;
  bool raised = false;
  for (const char32_t c : printable_characters(text)) {
    const std::size_t digit = superscripts.find(c);
    const bool was_raised = std::exchange(raised, digit != std::u32string_view::npos);
    if (raised) {
      if (!was_raised) ascii += '^';
      ascii += "0123456789-"[digit];
    } else if (c != U'°') {
      ascii += c <= '~' ? static_cast<char>(c) : c == U'−' ? '-' : c == U'×' ? 'x' : '?';
    }
  }
  return ascii;
}

/// The built-in font's squares in an em.
constexpr double squares_per_em = 10;

/// Draws the built-in font. `place` maps offsets from the start of the baseline to the canvas.
template <class Place>
void draw_plain(Canvas& canvas, std::string text, const TextStyle& style, Place place) {
  struct Vertex {
    float x, y, z;
    std::uint32_t colour;
  };
  std::vector<Vertex> vertices(64 * text.size());
  const int quads = stb_easy_font_print(0, -7, text.data(), nullptr, vertices.data(),
                                        static_cast<int>(vertices.size() * sizeof(Vertex)));
  const double scale = style.size / squares_per_em;
  for (int i = 0; i < quads; ++i) {
    const Spot a = place(scale * vertices[4 * i].x, scale * vertices[4 * i].y);
    const Spot b = place(scale * vertices[4 * i + 2].x, scale * vertices[4 * i + 2].y);
    canvas.fill({a.x, std::min(a.y, b.y), b.x, std::max(a.y, b.y)}, style.colour);
  }
}

}  // namespace

struct Font::Face {
  std::string bytes;
  stbtt_fontinfo info{};

  float scale(double size) const { return stbtt_ScaleForMappingEmToPixels(&info, size); }

  /// Calls `visit(character, offset)` along the text, and returns its width.
  template <class Visit>
  double lay_out(std::string_view text, double size, Visit&& visit) const {
    double offset = 0;
    int previous = 0;
    for (const char32_t character : printable_characters(text)) {
      const int code = static_cast<int>(character);
      if (previous != 0)
        offset += scale(size) * stbtt_GetCodepointKernAdvance(&info, previous, code);
      visit(code, offset);
      int advance = 0;
      stbtt_GetCodepointHMetrics(&info, code, &advance, nullptr);
      offset += scale(size) * advance;
      previous = code;
    }
    return offset;
  }
};

Font::Font(const std::string& path) : face_(std::make_unique<Face>()) {
  std::ostringstream contents;
  contents << std::ifstream(path, std::ios::binary).rdbuf();
  face_->bytes = contents.str();
  const auto* data = reinterpret_cast<const unsigned char*>(face_->bytes.data());
  if (face_->bytes.size() < 1024 || stbtt_GetFontOffsetForIndex(data, 0) != 0 ||
      stbtt_InitFont(&face_->info, data, 0) == 0) {
    face_.reset();
  }
}

double Font::width(std::string_view text, double size) const {
  if (face_) return face_->lay_out(text, size, [](int /*code*/, double /*offset*/) {});
  return stb_easy_font_width(plain(text).data()) * size / squares_per_em;
}

void Font::draw(Canvas& canvas, Spot anchor, std::string_view text, TextStyle style) const {
  if (text.empty()) return;
  style.size *= std::min(1.0, style.widest / width(text, style.size));
  const double start = -width(text, style.size) * static_cast<int>(style.align) / 2;
  const double drop = std::round(0.36 * style.size);
  const auto place = [&](double ahead, double down) {
    const Spot origin{std::round(anchor.x), std::round(anchor.y)};
    return style.upward ? Spot{origin.x + drop + down, origin.y - std::round(start) - ahead}
                        : Spot{origin.x + std::round(start) + ahead, origin.y + drop + down};
  };
  if (!face_) return draw_plain(canvas, plain(text), style, place);

  const float scale = face_->scale(style.size);
  face_->lay_out(text, style.size, [&](int code, double offset) {
    const double whole = std::floor(offset);
    int columns = 0;
    int rows = 0;
    int left = 0;
    int top = 0;
    unsigned char* glyph = stbtt_GetCodepointBitmapSubpixel(
        &face_->info, scale, scale, offset - whole, 0, code, &columns, &rows, &left, &top);
    for (int i = 0; glyph != nullptr && i < columns * rows; ++i) {
      const std::div_t pixel = std::div(i, columns);
      const Spot spot = place(whole + left + pixel.rem + 0.5, top + pixel.quot + 0.5);
      canvas.blend(static_cast<int>(std::floor(spot.x)), static_cast<int>(std::floor(spot.y)),
                   style.colour, glyph[i] / 255.0);
    }
    stbtt_FreeBitmap(glyph, nullptr);
  });
}

}  // namespace spindrift

#else

namespace spindrift {

struct Font::Face {};
Font::Font(const std::string& /*path*/) {}
double Font::width(std::string_view /*text*/, double /*size*/) const { return 0; }
void Font::draw(Canvas& /*canvas*/, Spot /*anchor*/, std::string_view /*text*/,
                TextStyle /*style*/) const {}

}  // namespace spindrift

#endif

spindrift::Font::Font() : Font(font_file()) {}
spindrift::Font::~Font() = default;
