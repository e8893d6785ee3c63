#include <array>
#include <set>
#include <vector>

#include "operators/interpolator.hpp"
#include "schemes/eulerian/advection.hpp"
#include "schemes/eulerian/petsc_kernels.hpp"
#include "schemes/eulerian/sliced_ilu.hpp"
#include "support/checks.hpp"
#include "support/clouds.hpp"
#include "support/fields.hpp"
#include "support/hash.hpp"
#include "support/simd.hpp"

namespace spindrift {
namespace {

using test::distance;
using test::product;

double noise(Point x) {
  return unit_interval(scramble(static_cast<std::uint64_t>(1e15 * (2 + x.x))));
}

Velocity breeze(Point x, double /*t*/) { return {1 + x.z, x.y}; }

/// Writes 3A + 0.02 D.
void write_system(const Operators& operators, const Advection& advection, StencilMatrix& system) {
  std::vector<MatrixTerm> terms = advection.terms(0.02);
  terms.push_back({&data_of(operators).value.entries(), 3});
  sum_terms(*advection.stencils().pattern(), terms, system.rewrite());
}

TEST(Kernels, SharedProductsMatchPetscOnEveryInstructionSet) {
  for (const Cloud& cloud :
       {Cloud::phyllotaxis(MPI_COMM_WORLD, 3001), Cloud::random(MPI_COMM_WORLD, 1000)}) {
    const Operators operators = assemble(cloud, Gmls{});
    std::vector<Field> fields;
    fields.reserve(5);
    for (int f = 0; f < 5; ++f)
      fields.push_back(cloud.sample([f](Point x) { return noise(x) + f * x.y; }));
    for_each_instruction_set([&] {
      for (const bool steady : {false, true}) {
        Tendency tendency(data_of(operators), Wind(breeze, {.steady = steady}));
        StencilMatrix matrix = tendency.advection().make_matrix();
        tendency.write(0, matrix.rewrite());
        std::vector<Field> rates;
        std::vector<const double*> in;
        std::vector<double*> out;
        for (Field& field : fields) {
          in.push_back(field.values().data());
          out.push_back(rates.emplace_back(cloud).values().data());
        }
        tendency.apply(0, in, out);
        for (std::size_t f = 0; f < fields.size(); ++f)
          EXPECT_LT(distance(cloud, rates[f], product(cloud, matrix.get(), fields[f])), 1e-12);
      }
    });
  }
}

TEST(Kernels, SystemAndProductMatchPetscOnEveryInstructionSet) {
  const Cloud cloud = Cloud::phyllotaxis(MPI_COMM_WORLD, 5003);
  const Field field = cloud.sample(noise);
  const Operators operators = assemble(cloud, Gmls{});
  Field expected = product(cloud, operators.value(), field);
  const Field east = product(cloud, operators.east(), field);
  const Field north = product(cloud, operators.north(), field);
  for (std::size_t i = 0; i < cloud.points().size(); ++i) {
    const Velocity v = breeze(cloud.points()[i], 0);
    expected.values()[i] =
        3 * expected.values()[i] + 0.02 * (v.east * east.values()[i] + v.north * north.values()[i]);
  }
  for_each_instruction_set([&] {
    Advection advection(data_of(operators), Wind(breeze));
    StencilMatrix system = advection.make_matrix();
    advection.set_time(0);
    write_system(operators, advection, system);
    EXPECT_LT(distance(cloud, product(cloud, system.get(), field), expected), 1e-13)
        << instruction_set();
  });
}

// No elimination fills this matrix, so ILU(0) is exact.
TEST(Kernels, SlicedIluReachesFarColumns) {
  constexpr Index n = 100'001;
  std::vector<Index> starts{0};
  std::vector<Index> columns;
  std::vector<double> values;
  std::vector<double> b;
  for (Index i = 0; i < n; ++i) {
    const Index other = i % 4 == 1 ? n - 1 - (i - 1) : i;
    b.push_back(0);
    for (const Index j : std::set{i, other}) {
      columns.push_back(j);
      b.back() += values.emplace_back(j == i ? 2 : 1) * j;
    }
    starts.push_back(static_cast<Index>(columns.size()));
  }
  SlicedIlu ilu;
  ilu.factor({n, starts.data(), columns.data(), values.data()});
  std::vector<double> x(n);
  ilu.solve(b.data(), x.data());
  for (Index i = 0; i < n; ++i) ASSERT_EQ(x[i], i);
}

TEST(Kernels, SlicedIluMatchesPetscOnEveryInstructionSet) {
  for (const Cloud& cloud :
       {Cloud::phyllotaxis(MPI_COMM_WORLD, 3001), Cloud::random(MPI_COMM_WORLD, 1000)}) {
    const Operators operators = assemble(cloud, Gmls{});
    Advection advection(data_of(operators), Wind(breeze));
    StencilMatrix system =
        matrix_on(advection.stencils(), Entries(*advection.stencils().pattern()));
    advection.set_time(0);
    write_system(operators, advection, system);
    const Field field = cloud.sample(noise);
    const auto precondition = [&](bool sliced) {
      KrylovSolver ksp;
      PC pc = nullptr;
      check(KSPCreate(cloud.comm(), ksp.reset()));
      check(KSPSetType(ksp.get(), KSPPREONLY));
      check(KSPGetPC(ksp.get(), &pc));
      check(PCSetType(pc, PCBJACOBI));
      check(KSPSetOperators(ksp.get(), system.get(), system.get()));
      check(KSPSetFromOptions(ksp.get()));
      check(KSPSetUp(ksp.get()));
      if (sliced) use_sliced_ilu(ksp.get());
      Field result(cloud);
      check(KSPSolve(ksp.get(), field.vec(), result.vec()));
      return result;
    };
    const Field expected = precondition(false);
    for_each_instruction_set([&] {
      const double difference = distance(cloud, precondition(true), expected);
      EXPECT_LT(difference, 1e-5) << instruction_set();
      EXPECT_GT(difference, 0) << "single-precision factors were not used";
    });
  }
}

TEST(Kernels, PatchesInterpolateAndBoundOnEveryInstructionSet) {
  const Cloud cloud = Cloud::phyllotaxis(MPI_COMM_WORLD, 3000);
  const Field smooth = cloud.sample(test::wave);
  const Field rough = cloud.sample(noise);
  const std::array fields{smooth.values(), rough.values(), smooth.values()};
  const Buffer<Point> targets = random_points(MPI_COMM_SELF, 700, rank_of(cloud.comm()));
  for_each_instruction_set([&] {
    for (const PatchShape shape : {PatchShape{}, PatchShape{5, 160, 32}, PatchShape{4, 101, 20}}) {
      const Interpolator interpolator(cloud, shape);
      const auto anywhere = interpolator.evaluate(fields, {targets, true});
      double error = 0;
      for (std::size_t i = 0; i < targets.size(); ++i) {
        const double exact = test::wave(targets[i]);
        error = std::max(error, std::abs(anywhere.value(i, 0) - exact));
        EXPECT_EQ(anywhere.value(i, 0), anywhere.value(i, 2));
        EXPECT_TRUE(anywhere.low(i, 0) < exact + 0.01 && exact < anywhere.high(i, 0) + 0.01);
        EXPECT_LT(anywhere.high(i, 0) - anywhere.low(i, 0), 0.8);
      }
      EXPECT_LT(error, shape.degree == 3 ? 1e-5 : 1e-7) << instruction_set();
      const auto at_nodes = interpolator.evaluate(fields, {cloud.points()});
      for (std::size_t i = 0; i < cloud.points().size(); ++i) {
        EXPECT_NEAR(at_nodes.value(i, 1), rough.values()[i], 1e-4);
      }
    }
  });
}

}  // namespace
}  // namespace spindrift
