#include "io/grib/traits.hpp"

#include <fmt/format.h>

#include <cmath>
#include <set>

#include "io/grib/product.hpp"

namespace spindrift::input::grib {
namespace {

// These differ among the files of one quantity too, so they count only within a file.
constexpr const char* by_parameter = "parameter";
constexpr const char* by_layer = "layer";
constexpr const char* by_statistic = "statistic";

/// A number that edition 2 stores as digits and a power of ten.
std::string scaled(const Handle& field, const std::string& name, double unit = 1) {
  const std::optional<double> digits = field.find(("scaledValueOf" + name).c_str());
  const double power = field.find(("scaleFactorOf" + name).c_str()).value_or(0);
  return digits ? fmt::format("{:g}", *digits / std::pow(10, power) / unit) : "";
}

/// Both ends of an interval, or the one that it has.
std::string interval(const Handle& field, const std::string& low, const std::string& high,
                     double unit = 1) {
  const std::string first = scaled(field, low, unit);
  const std::string second = scaled(field, high, unit);
  return first.empty() || second.empty() ? first + second : first + "-" + second;
}

/// Code table 4.7; and in edition 1, ECMWF's kinds of data and NCEP's products of an ensemble.
std::string ensemble_word(const Handle& field) {
  if (const std::optional<double> derived = field.find("derivedForecast")) {
    const std::map<double, std::string> usual = {{0, "mean"}, {2, "stddev"}, {4, "spread"}};
    return usual.contains(*derived) ? usual.at(*derived) : fmt::format("derived{}", *derived);
  }
  const std::string type = field.text("marsType");
  if (type == "em") return "mean";
  if (type == "es" || type == "ses") return "spread";
  if (type == "ep") return "probability";
  if (type == "ea" || type == "ef") return "error";
  const double process = field.find("typeOfGeneratingProcess").value_or(0);
  return process == 6 || process == 7 ? "error" : process == 20 ? "increment" : "";
}

void add_edition_2(const Handle& field, Traits& traits) {
  const auto add = [&](const char* kind, const std::string& value, const char* unit = "") {
    if (!value.empty()) traits.words[kind].first = kind + value + unit;
  };
  if (field.find("typeOfSizeInterval").value_or(255) != 255)
    add("bin", interval(field, "FirstSize", "SecondSize", 1e-6), "um");
  if (field.find("typeOfWavelengthInterval").value_or(255) != 255)
    add("at", interval(field, "FirstWavelength", "SecondWavelength", 1e-9), "nm");
  add("limit", interval(field, "LowerLimit", "UpperLimit"));
  add("wavenumber", scaled(field, "CentralWaveNumber"));
  if (field.find("typeOfSecondFixedSurface").value_or(255) != 255) {
    traits.level = scaled(field, "FirstFixedSurface");
    add(by_layer, interval(field, "FirstFixedSurface", "SecondFixedSurface"));
  }
  add(by_parameter, fmt::format("{}.{}.{}", field.count("discipline"),
                                field.count("parameterCategory"), field.count("parameterNumber")));
  if (const std::optional<double> code = field.first("typeOfStatisticalProcessing"))
    add(by_statistic, fmt::to_string(*code));
}

/// The kinds of trait in which fields of one name differ.
std::set<std::string> telling_kinds(const std::vector<const Traits*>& namesakes) {
  std::set<std::string> kinds;
  const auto word = [](const Traits* traits, const std::string& kind) {
    const auto found = traits->words.find(kind);
    return found != traits->words.end() ? found->second.first : "";
  };
  for (const Traits* one : namesakes) {
    for (const auto& [kind, own] : one->words) {
      for (const Traits* other : namesakes) {
        // Layers that start apart are the levels of one variable, and edition 1 numbers otherwise.
        if (kind == by_layer && other->level != one->level) continue;
        if ((kind == by_parameter || kind == by_statistic) && word(other, kind).empty()) continue;
        if (word(other, kind) != own.first) kinds.insert(kind);
      }
    }
  }
  return kinds;
}

}  // namespace

Traits traits_of(const Handle& field) {
  Traits traits{names_of(field)};
  constexpr std::pair<const char*, const char*> numbered[] = {
      {"constituent", "constituentType"},
      {"aerosol", "aerosolType"},
      {"process", "sourceSinkChemicalPhysicalProcess"},
      {"mode", "modeNumber"},
      {"probability", "probabilityType"},
      {"percentile", "percentileValue"},
      {"quantile", "quantileValue"},
      {"cluster", "clusterIdentifier"},
      {"tile", "tileIndex"},
      {"attribute", "attributeOfTile"},
      {"partition", "partitionNumber"},
      {"direction", "directionNumber"},
      {"frequency", "frequencyNumber"},
      {"channel", "channel"},
      {"spatial", "statisticalProcess"}};
  for (const auto& [kind, key] : numbered) {
    const std::optional<double> number = field.find(key);
    if (!number) continue;
    const std::string meaning = field.text(fmt::format("{}Name", key).c_str());
    traits.words[kind] = {fmt::format("{}{}", kind, *number), meaning == "unknown" ? "" : meaning};
  }
  if (const std::string word = ensemble_word(field); !word.empty())
    traits.words["ensemble"].first = word;
  const bool measures_doubt =
      traits.words.contains("probability") ||
      (traits.words.contains("ensemble") && traits.words["ensemble"].first != "mean");
  if (measures_doubt) traits.names.standard_name.clear();
  if (!field.is_first_edition()) {
    add_edition_2(field, traits);
  } else if (field.find("topLevel") != field.find("bottomLevel")) {
    traits.level = field.text("topLevel");
    traits.words[by_layer].first = by_layer + traits.level + "-" + field.text("bottomLevel");
  }
  for (const auto& [kind, word] : traits.words) {
    if (kind != by_parameter && kind != by_layer && kind != by_statistic)
      traits.names.kind += (traits.names.kind.empty() ? "" : " ") + word.first;
  }
  return traits;
}

std::vector<VariableNames> distinct_names(std::span<const Traits> fields) {
  std::map<std::string, std::vector<const Traits*>> namesakes;
  for (const Traits& traits : fields) namesakes[traits.names.name].push_back(&traits);
  std::map<std::string, std::set<std::string>> telling;
  for (const auto& [name, group] : namesakes) telling[name] = telling_kinds(group);
  std::vector<VariableNames> all;
  for (const Traits& traits : fields) {
    VariableNames& names = all.emplace_back(traits.names);
    for (const std::string& kind : telling[traits.names.name]) {
      const auto found = traits.words.find(kind);
      if (found == traits.words.end()) continue;
      const auto& [word, meaning] = found->second;
      names.name += "_" + word;
      if (!meaning.empty()) names.long_name += ", " + meaning;
    }
  }
  return all;
}

}  // namespace spindrift::input::grib
