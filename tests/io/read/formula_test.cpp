#include "io/read/formula.hpp"

#include "files.hpp"
#include "wind/wind_model.hpp"

namespace spindrift::test {
namespace {

const Point place = from_lon_lat(-2, 0.5);

double value(const std::string& text) { return tracer_formula("-tracer_expr", text)(place); }

TEST(Formula, MeansWhatAMathematicianWould) {
  EXPECT_EQ(value("pi"), pi);
  EXPECT_DOUBLE_EQ(value("x + 2*y + 4*z"), place.x + 2 * place.y + 4 * place.z);
  EXPECT_DOUBLE_EQ(value("-sin(lon) * cos(lat)"), -place.y);
  EXPECT_DOUBLE_EQ(value("-lon^2"), -4);
  EXPECT_DOUBLE_EQ(value("2**3**2"), 512);
  EXPECT_DOUBLE_EQ(value("log(exp(3))"), 3);
  EXPECT_DOUBLE_EQ(value("lat >= 0 && lon != 0 ? mod(lon, 3) : 7"), 1);
  EXPECT_DOUBLE_EQ(value("max(floor(2.5), hypot(3, 4), pow(2, ceil(0.5)))"), 5);
}

TEST(Formula, MistakesAreRefusedWithTheCause) {
  for (const auto& [text, cause] :
       std::map<std::string, std::string>{{"", "does not parse"},
                                          {"sin(x", "parenthesis"},
                                          {"sni(x)", "'sin'"},
                                          {"x*t", "'t'"},
                                          {"1,5*x", "decimals with a point"},
                                          {"x=1", "=="},
                                          {"2\xCF\x80", "ASCII"},
                                          {"sqrt(lon)", "finite"},
                                          {std::string(10001, '1'), "limit of 10000"}}) {
    const std::string& formula = text;
    EXPECT_THAT(refusal([&] { value(formula); }),
                AllOf(HasSubstr("-tracer_expr"), HasSubstr(cause)));
  }
}

TEST(Formula, AWindIsSteadyUnlessItUsesTime) {
  EXPECT_TRUE(model_of(wind_formula("cos(lat)", "")).properties.traits.steady);
  const Wind wind = wind_formula("cos(lat)", "t*z");
  EXPECT_FALSE(model_of(wind).properties.traits.steady);
  const Point expected = std::cos(0.5) * tangents(place).east + 3 * place.z * tangents(place).north;
  EXPECT_LT(norm(wind_at(MPI_COMM_SELF, model_of(wind), 3, {&place, 1})[0] - expected), 1e-14);
  EXPECT_THAT(refusal([] { wind_formula("1", "y+"); }), HasSubstr("-wind_north_expr"));
}

}  // namespace
}  // namespace spindrift::test
