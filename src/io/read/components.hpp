// What the names and attributes of a vector's component say of it.
#pragma once

#include <string_view>

#include "io/data_file.hpp"

namespace spindrift::input {

/// As ocean and ice models call the eastward part of a current, and the northward.
inline constexpr std::pair<std::string_view, std::string_view> current_names[] = {
    {"uo", "vo"},     {"uos", "vos"},           {"water_u", "water_v"},
    {"ssu", "ssv"},   {"vozocrtx", "vomecrty"}, {"urot", "vrot"},
    {"ugos", "vgos"}, {"siu", "siv"},           {"usi", "vsi"},
    {"uice", "vice"}, {"utotal", "vtotal"},     {"u_eastward", "v_northward"}};

/// A variable's name without its group.
std::string bare_name(const VariableNames& variable);

/// Whether a variable is part of a sea's current or of the drift of its ice.
bool is_current(const VariableNames& variable);

/// Whether a component is along its grid's own axes, which need not point east and north.
/// It is `staggered` if the other component has another lattice.
bool follows_grid(const DataVariable& variable, bool staggered = false);

}  // namespace spindrift::input
