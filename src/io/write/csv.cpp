#include <fmt/format.h>

#include <charconv>
#include <set>

#include "geometry/cloud_data.hpp"
#include "io/write/formats.hpp"
#include "io/write/rows.hpp"
#include "parallel/joint_replacement.hpp"
#include "support/words.hpp"

namespace spindrift {
namespace {

class CsvWriter : public Writer {
 public:
  CsvWriter(Cloud cloud, std::string path, const WriterSettings& settings)
      : cloud_(std::move(cloud)),
        path_(std::move(path)),
        levels_(settings.levels),
        sky_(settings.sky),
        access_(settings.access) {
    std::set<std::string> taken{"lon", "lat"};
    if (levels_.has_pressure()) header_ += "," + *taken.insert("pressure").first;
    for (const std::string& tracer : settings.tracers) {
      std::string name = tracer;
      for (int k = 2; !taken.insert(name).second; ++k) name = fmt::format("{}_{}", tracer, k);
      header_ += ',' + csv_text(name);
    }
  }

  void write(const Frame& frame) override {
    if (!frame.last) return;
    JointReplacement file(cloud_.comm(), path_, access_);
    file.append(rank_of(cloud_.comm()) == 0 ? header_ + '\n' : "");
    Field stretches(cloud_);
    std::ranges::copy(stretches_at(sky_, frame.time, cloud_.points()), stretches.values().begin());
    const std::vector<double> by_row =
        sky_.has_terrain() ? cloud_.to_given_order(stretches) : std::vector<double>();
    for (std::size_t level = 0; level < levels_.count(); ++level)
      file.append(text_of(frame, level, by_row));
    file.commit();
  }

 private:
  /// This rank's rows on a level. With terrain each has a stretch. Collective.
  std::string text_of(const Frame& frame, std::size_t level,
                      std::span<const double> stretches) const {
    const std::span<const Point> rows = data_of(cloud_).rows;
    std::vector<std::vector<double>> columns;
    for (std::size_t k = level; k < frame.tracers.size(); k += levels_.count()) {
      columns.push_back(cloud_.to_given_order(frame.tracers[k]));
    }
    std::string text;
    collectively(cloud_.comm(), [&] {
      for (std::size_t i = 0; i < rows.size(); ++i) {
        append_number(text, tidy_degrees(longitude(rows[i])));
        append_number(text, tidy_degrees(latitude(rows[i])));
        if (levels_.has_pressure())
          append_number(text, stretches.empty()
                                  ? levels_.pressures()[level]
                                  : sky_.pressure(levels_.pressures()[level], stretches[i]));
        for (const auto& column : columns) append_number(text, column[i]);
        text.back() = '\n';
      }
    });
    return text;
  }

  Cloud cloud_;
  std::string path_;
  Levels levels_;
  Sky sky_;
  FileAccess access_;
  std::string header_ = "lon,lat";
};

}  // namespace

// It is quoted as RFC 4180 has it. An apostrophe keeps a spreadsheet from running it as a formula.
std::string csv_text(std::string text) {
  const std::size_t first = text.find_first_not_of(" \t\r\n");
  if (first != std::string::npos && text.find_first_of("=+-@") == first) text.insert(0, "'");
  if (text.find_first_of(",;\"\t\r\n#") == std::string::npos && !parse_number(text)) return text;
  std::string quoted = "\"";
  for (const char c : text) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

void append_number(std::string& text, double value) {
  char digits[32];
  text.append(digits, std::to_chars(digits, std::end(digits), value).ptr);
  text += ',';
}

std::unique_ptr<Writer> open_csv(const Cloud& cloud, const std::string& path,
                                 const WriterSettings& settings) {
  return std::make_unique<CsvWriter>(cloud, path, settings);
}

}  // namespace spindrift
