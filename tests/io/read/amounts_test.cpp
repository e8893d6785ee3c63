#include "io/netcdf/amounts.hpp"

#include <gtest/gtest.h>

namespace spindrift::input {
namespace {

using Per = AmountUnits::Per;
using Period = AmountUnits::Period;

void expect_amount(const char* text, const AmountUnits& right) {
  SCOPED_TRACE(text);
  const AmountUnits found = parse_amount(text).value_or(AmountUnits{.factor = 0});
  EXPECT_NEAR(found.factor / right.factor, 1, 1e-12);
  EXPECT_EQ(found.substance, right.substance);
  EXPECT_EQ(found.per, right.per);
  EXPECT_EQ(found.period, right.period);
  EXPECT_EQ(found.species, right.species);
}

TEST(Amounts, AFluxHasManySpellings) {
  for (const char* text : {"kg m-2 s-1",
                           "kg/m2/s",
                           "kg m**-2 s**-1",
                           "kg/(m^2 s)",
                           "kg/m2 s",
                           "kg.m-2.s-1",
                           "KG/M2/S",
                           "kgm-2s-1",
                           "kg m⁻² s⁻¹",
                           "Kg per m2 per second",
                           "kg m^{-2} s^{-1}",
                           "kg s-1 m-2",
                           "1000 g/m2/sec",
                           "10^3 g m-2 s-1",
                           "t/km2/ms",
                           "t/m2/s*1e-3",
                           "10-3 t m-2 s-1",
                           "10³ g m-2 s-1",
                           "10⁻³ t m-2 s-1",
                           "t/(1000 m2 s)",
                           "kg per square meter per s"})
    expect_amount(text, {Substance::mass, Per::area, Period::second, 1});
}

TEST(Amounts, WhatIsCountedIsNoUnit) {
  for (const char* text : {"gC/m2/month", "g C m-2 month-1", "g(C) m-2 mon-1", "g-C/m^2/mo",
                           "gCm-2month-1", "g of C per m2 per month", "g C / m^2 / month"})
    expect_amount(text, {Substance::mass, Per::area, Period::month, 1e-3, "C"});
  expect_amount("TgCO2/yr", {Substance::mass, Per::nothing, Period::year, 1e9, "CO2"});
  expect_amount("kg S ha-1 a-1", {Substance::mass, Per::area, Period::year, 1e-4, "S"});
  expect_amount("µmol CO2 m-2 s-1", {Substance::moles, Per::area, Period::second, 1e-6, "CO2"});
}

TEST(Amounts, TonsAreMetricAndCaseTellsMegaFromMilli) {
  expect_amount("Tonnes", {.factor = 1e3});
  expect_amount("ton/cell/day", {.period = Period::second, .factor = 1e3 / 86400});
  expect_amount("kt yr-1", {.period = Period::year, .factor = 1e6});
  expect_amount("Mg/gridcell", {.factor = 1e3});
  expect_amount("mg/gridcell", {.factor = 1e-6});
  expect_amount("short tons/year", {.period = Period::year, .factor = 907.18474});
}

TEST(Amounts, MolesBecquerelsAndRatios) {
  expect_amount("molecules/cm2/s",
                {Substance::moles, Per::area, Period::second, 1e4 / 6.02214076e23});
  expect_amount("mBq m-2 s-1", {Substance::activity, Per::area, Period::second, 1e-3});
  expect_amount("Bq 222Rn m-2 s-1", {Substance::activity, Per::area, Period::second, 1, "222Rn"});
  expect_amount("ppbv", {Substance::moles, Per::air_moles, Period::none, 1e-9});
  expect_amount("nmol/mol", {Substance::moles, Per::air_moles, Period::none, 1e-9});
  expect_amount("ppm by mass", {Substance::mass, Per::air_mass, Period::none, 1e-6});
  expect_amount("g/kg", {Substance::mass, Per::air_mass, Period::none, 1e-3});
  expect_amount("ug m-3", {Substance::mass, Per::volume, Period::none, 1e-9});
}

TEST(Amounts, OtherUnitsAreNone) {
  for (const char* text :
       {"", "m s-1", "W m-2", "K", "s-1", "Hz", "kg m2 s-1", "kg m-2 s-2", "kg m-1 s-1", "1",
        "kg m-2 s", "mt/yr", "%", "kg/m2/s/s", "T", "km", "kg m s-1", "kg m-2 (3 h)-1"})
    EXPECT_FALSE(parse_amount(text)) << text;
}

}  // namespace
}  // namespace spindrift::input
