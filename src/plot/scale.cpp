#include "plot/scale.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace spindrift {
namespace {

std::string power_of_ten(int exponent) {
  constexpr const char* raised[] = {"⁰", "¹", "²", "³", "⁴", "⁵", "⁶", "⁷", "⁸", "⁹"};
  std::string text = "10";
  for (const char c : std::to_string(exponent)) text += c == '-' ? "⁻" : raised[c - '0'];
  return text;
}

std::vector<Tick> linear_ticks(double low, double high, int count) {
  const double rough = (high / 2 - low / 2) / count * 2;
  if (!(rough > 0) || !std::isfinite(rough)) return {};
  double step = std::pow(10, std::floor(std::log10(rough)));
  step *= rough > 7 * step ? 10 : rough > 3 * step ? 5 : rough > 1.4 * step ? 2 : 1;
  const double largest = std::max(std::abs(low), std::abs(high));
  const int digits = static_cast<int>(std::clamp(std::log10(largest / step) + 2, 6.0, 16.0));
  const double first = std::ceil(low / step - 1e-6);
  std::vector<Tick> ticks;
  for (int i = 0; i <= 2 * count && first + i <= high / step + 1e-6; ++i) {
    ticks.push_back({(first + i) * step, number_label((first + i) * step, digits)});
  }
  return ticks;
}

std::vector<Tick> log_ticks(double low, double high, int count) {
  const double decades = std::log10(high) - std::log10(low);
  if (!(decades >= 0.7) || !std::isfinite(decades)) return linear_ticks(low, high, count);
  const int stride = static_cast<int>(std::ceil(decades / (1.5 * count)));
  const bool few = decades < 0.4 * count;
  std::vector<Tick> ticks;
  for (int power = static_cast<int>(std::floor(std::log10(low))); power <= std::log10(high);
       ++power) {
    for (int multiple = 1; multiple < (stride == 1 ? 10 : 2); ++multiple) {
      Tick tick{multiple * std::pow(10, power), {}};
      if (few && 10 % multiple == 0) tick.label = number_label(tick.value, 4);
      if (!few && multiple == 1 && power % stride == 0) {
        tick.label = low > 1e-3 && high < 1e4 ? number_label(tick.value) : power_of_ten(power);
      }
      if (tick.value >= low * (1 - 1e-9) && tick.value <= high * (1 + 1e-9)) ticks.push_back(tick);
    }
  }
  return ticks;
}

}  // namespace

std::string number_label(double value, int digits) {
  std::string text = fmt::format("{:.{}g}", std::abs(value), digits);
  if (const std::size_t e = text.find('e'); e != std::string::npos) {
    const std::string mantissa = text.substr(0, e);
    text = (mantissa == "1" ? "" : mantissa + "×") + power_of_ten(std::stoi(text.substr(e + 1)));
  }
  return value < 0 ? "−" + text : text;
}

double Scale::fraction(double value) const {
  if (log) return (std::log(value) - std::log(low)) / (std::log(high) - std::log(low));
  return (value / 2 - low / 2) / (high / 2 - low / 2);
}

double Scale::between(double a, double b, double t) const {
  if (!log || a == b) return std::lerp(a, b, t);
  const double span = std::log(high) - std::log(low);
  const double top = std::max(a, b);
  return top +
         std::log(std::lerp(std::exp((a - top) * span), std::exp((b - top) * span), t)) / span;
}

std::vector<Tick> Scale::ticks(int count) const {
  return log ? log_ticks(low, high, count) : linear_ticks(low, high, count);
}

Scale Scale::opened() const {
  if (!(low <= high)) return {log ? 0.1 : 0, 1, log};
  const double size = std::max(std::abs(low), std::abs(high));
  if (size < 1e-300) return {log ? 0.1 : 0, 1, log};
  return high - low > 1e-10 * size ? *this : Scale{low - size / 2, high + size / 2, log};
}

}  // namespace spindrift
