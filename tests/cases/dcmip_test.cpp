#include "cases/dcmip.hpp"

#include <array>
#include <cmath>

#include "geometry/sphere.hpp"
#include "support/checks.hpp"
#include "wind/trajectories.hpp"

namespace spindrift {
namespace {

/// Longitude and latitude in degrees, and height in metres.
Parcel at(double lon, double lat, double z) {
  return {from_lon_lat(lon * one_degree, lat * one_degree), 1e5 * std::exp(-z / 8780.195), 0};
}

const std::array places{at(160, 10, 5200), at(200, -15, 4700), at(30, 50, 11000)};

/// The figures come from the published formulas in longitude, latitude and height.
void expect_wind(Flow flow, double t, const std::array<Motion, 3>& expected) {
  const Wind wind = dcmip::wind(flow);
  const auto rates = rates_at(MPI_COMM_SELF, model_of(wind), t, places);
  for (std::size_t i = 0; i < places.size(); ++i) {
    const Tangents axes = tangents(places[i].position);
    EXPECT_NEAR(dcmip::radius * dot(rates[i].across, axes.east), expected[i].east, 5e-5);
    EXPECT_NEAR(dcmip::radius * dot(rates[i].across, axes.north), expected[i].north, 5e-5);
    EXPECT_NEAR(rates[i].omega, expected[i].omega, 5e-7);
  }
}

TEST(Dcmip, HasThePublishedWinds) {
  expect_wind(Flow::deep_deformation, 2 * dcmip::day,
              {{{55.65684, -17.92509, 0.03369239},
                {26.26244, -50.62365, 0.02159590},
                {46.44432, -29.62486, -0.005072369}}});
  expect_wind(Flow::hadley_cells, dcmip::day / 4,
              {{{39.39231, -10.03435, -0.6851169},
                {38.63703, 18.82159, -0.1708087},
                {25.71150, -72.25821, -0.02128952}}});
}

double value(const char* name, const Parcel& place) {
  return dcmip::tracer(Flow::deep_deformation, name)(place.position, place.pressure);
}

TEST(Dcmip, HasThePublishedTracers) {
  EXPECT_NEAR(value("q1", places[0]), 0.8157352, 1e-6);
  EXPECT_NEAR(value("q1", places[1]), 0.5263764, 1e-6);
  EXPECT_NEAR(value("q", places[1]), 0.0954915, 1e-6);
  EXPECT_EQ(value("q3", places[0]), 1);
  EXPECT_EQ(value("q3", at(150, 5, 5200)), 0.1);  // in the slot
  EXPECT_EQ(value("q3", at(150, 5, 4800)), 1);
  EXPECT_EQ(value("q2", places[2]), 0.9);
  EXPECT_NEAR(value("q4", places[2]), 0.7, 1e-15);
}

Parcel start_of(Flow flow, const Parcel& place, double t) {
  return dcmip::starting_places(flow, {&place.position, 1}, place.pressure, t)[0];
}

TEST(Dcmip, TracesTheAirToItsStart) {
  const std::array feet{at(160.5230, 9.7146, 5202.92), at(200.2842, -15.2344, 4698.03),
                        at(2.6535, -36.5642, 10405.69)};
  for (std::size_t i = 0; i < places.size(); ++i) {
    const Parcel found = start_of(Flow::deep_deformation, places[i], 12 * dcmip::day);
    EXPECT_LT(norm(found.position - feet[i].position), 3e-6);
    EXPECT_NEAR(found.pressure, feet[i].pressure, 0.05);
    const Parcel home = start_of(Flow::hadley_cells, places[i], dcmip::day);
    EXPECT_NEAR(home.position.z, places[i].position.z, 3e-8);
    EXPECT_NEAR(home.pressure / places[i].pressure, 1, 3e-8);
  }
  EXPECT_NEAR(value("q", start_of(Flow::hadley_cells, places[0], dcmip::day / 2)), 0.987321, 1e-6);
}

}  // namespace
}  // namespace spindrift
