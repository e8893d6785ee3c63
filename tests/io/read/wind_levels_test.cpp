#include <cmath>

#include "wind/gridded/grid_wind.hpp"
#include "wind/trajectories.hpp"
#include "winds.hpp"

namespace spindrift::test {
namespace {

using testing::ElementsAre;

/// `flow` times the pressure over 1000 hPa, on five levels from the top down.
NcContents layered(const std::vector<double>& hours = {0}, const Flow& flow = swirl) {
  NcContents file = WindFile{steps(0, 5, 72),
                             steps(90, -5, 37),
                             hours,
                             {"time", "lev", "lat", "lon"},
                             {0.1, 0.3, 0.5, 0.85, 1},
                             flow}
                        .contents();
  file["lev"].attributes["units"] = "bar";
  return file;
}

/// Adds ω = 0.2 x z Pa/s in mb/day, on a grid and levels of its own.
void add_omega(NcContents& file, const std::vector<double>& levels) {
  file.axis("lev1", levels, {{"units", "millibars"}});
  file.axis("lat1", steps(-88, 4, 45), {{"units", "degrees_north"}});
  NcVariable omega = {"OMEGA", {"lev1", "lat1", "lon"}, {}, {{"units", "mb/day"}}};
  for (std::size_t k = 0; k < levels.size(); ++k) {
    for (const double lat : file["lat1"].values) {
      for (const double lon : file["lon"].values) {
        const Point x = from_lon_lat(lon * one_degree, lat * one_degree);
        omega.values.push_back(0.2 * x.x * x.z * 864);
      }
    }
  }
  file.variables.push_back(omega);
}

class WindLevels : public WindTest {
 protected:
  /// The largest errors, in m/s and in Pa/s, at some points on one level.
  std::pair<double, double> errors(const Wind& wind, double hours, double pressure,
                                   const Flow& flow, const std::function<double(Point)>& omega,
                                   std::vector<Point> points = {}) {
    WindModel& model = model_of(wind);
    if (points.empty()) {
      points = spiral(500);
      points.insert(points.end(), {{0, 0, 1}, {0, 0, -1}, {-1, 0, 0}});
    }
    const std::vector<ParcelRate> rates =
        rates_at(comm, model, 3600 * hours, parcels_at(points, {&pressure, 1}));
    std::pair<double, double> worst = {0, 0};
    for (std::size_t i = 0; i < points.size(); ++i) {
      const Point exact = pressure / 1e5 * flow(points[i], hours);
      worst.first = std::max(worst.first, norm(earth_radius * rates[i].across - exact));
      worst.second = std::max(worst.second, std::abs(rates[i].omega - omega(points[i])));
    }
    return worst;
  }
};

double calm(Point /*x*/) { return 0; }

TEST_F(WindLevels, AreThoseThatAllComponentsShareAndNoAirLeavesThem) {
  NcContents file = layered();
  add_omega(file, {1000, 925, 850, 500, 300});
  const Wind wind = open(file, {.levels = true});
  const Levels levels = wind.levels();
  EXPECT_THAT(levels.pressures(), ElementsAre(1e5, 85e3, 5e4, 3e4));
  EXPECT_THAT(model_of(wind).origin.description,
              HasSubstr("u, v, OMEGA on 4 levels from 1000 to 300 hPa"));
  for (const auto& [pressure, share] :
       std::map<double, double>{{1e5, 0}, {85e3, 1}, {6e4, 1}, {35e3, 0.25}, {3e4, 0}}) {
    const auto [across, up] =
        errors(wind, 0, pressure, swirl, [s = share](Point x) { return s * 0.2 * x.x * x.z; });
    EXPECT_LT(across, 0.01) << pressure;
    EXPECT_LT(up, 1e-4) << pressure;
  }
  EXPECT_EQ(open(file, {.variables = {"u", "v", "none"}, .levels = true}).levels().count(), 5);
}

TEST_F(WindLevels, WithoutOmegaItComesFromContinuity) {
  // 10 ∇(xz) has the divergence -60 xz. Less its mean over the column, that integrates to this.
  const Flow flow = [](Point x, double hours) {
    return swirl(x, hours) + 10 * (Point{x.z, 0, x.x} - 2 * x.x * x.z * x);
  };
  NcContents file = layered({0, 6}, flow);
  file.variables.push_back({"w", {"time", "lev", "lat", "lon"}, {}, {{"units", "m/s"}}});
  const Wind wind = open(file, {.levels = true});
  EXPECT_THAT(model_of(wind).origin.description, HasSubstr("derived from continuity"));
  for (const double p : {1e5, 85e3, 5e4, 1e4}) {
    const auto omega = [&](Point x) {
      return 60 * x.x * x.z / earth_radius * (p - 1e4) * (p - 1e5) / 2e5;
    };
    const auto [across, up] = errors(wind, 2, p, flow, omega);
    EXPECT_LT(across, 0.01) << p;
    EXPECT_LT(up, 1e-3) << p;  // of up to 0.047
  }
}

TEST_F(WindLevels, ARankHoldsOnlyWhatItsAirCanComeFrom) {
  // The wind trebles at the third record, which is not read when the wind is opened.
  const Flow gust = [](Point x, double hours) { return (hours == 12 ? 3 : 1) * swirl(x, 0); };
  const Cloud cloud = Cloud::phyllotaxis(comm, 2000);
  const Wind wind = open(layered({0, 6, 12}, gust), {.levels = true, .duration = 3600});
  auto& model = dynamic_cast<GridWind&>(model_of(wind));
  model.focus(cloud, 6 * 3600);
  for (const auto& [hours, speed] : std::map<double, double>{{0, 22}, {12, 66}}) {
    std::vector<Point> reached = spiral(5000);
    std::erase_if(reached, [&, reach = speed * 6 * 3600 / earth_radius](Point x) {
      return std::ranges::none_of(cloud.points(), [&](Point y) { return norm(x - y) < reach; });
    });
    ASSERT_GT(reached.size(), 10);
    EXPECT_LT(errors(wind, hours, 7e4, gust, calm, reached).first, 0.03);
    if (size_of(comm) > 1) {
      EXPECT_LT(model.share_held(), 0.9);
    }
  }
  EXPECT_LT(errors(wind, 12, 7e4, gust, calm, spiral(100)).first, 200);
}

TEST_F(WindLevels, ModelLevelsAndOtherMisfitsAreRefused) {
  const auto refused = [&](const NcContents& file, WindSettings settings = {}) {
    settings.levels = true;
    return refusal([&] { open(file, settings); });
  };
  NcContents file = layered();
  EXPECT_THAT(refused(file, {.level = 0.5}), HasSubstr("not both"));
  EXPECT_THAT(refused(file, {.variables = {"u", "v", "wap"}}), HasSubstr("vertical wind 'wap'"));
  EXPECT_THAT(refused(WindFile().contents()), HasSubstr("has no levels"));
  file["lev"].attributes["standard_name"] = "atmosphere_hybrid_sigma_pressure_coordinate";
  EXPECT_THAT(refused(file), HasSubstr("model levels"));
  file["lev"].attributes = {{"units", "km"}};
  EXPECT_THAT(refused(file), HasSubstr("model levels or heights"));
  file = layered();
  add_omega(file, {925, 850, 700});
  EXPECT_THAT(refused(file), AllOf(HasSubstr("two levels"), HasSubstr("925, 850, 700")));
  file["OMEGA"].attributes["units"] = "m/s";
  EXPECT_THAT(refused(file), HasSubstr("Pa/s"));
}

}  // namespace
}  // namespace spindrift::test
