/* caller.cpp, in C.
 *
 *     caller_c named|function|arrays LEVELS OPTIONS
 *     caller_c mistakes
 *     caller_c points
 *
 * The second form makes each mistake on the last rank alone, where one rank can make it, and
 * writes the messages to mistakes.RANK. The third releases a puff, and writes to points.RANK where
 * its air goes in an hour, and the value there. */

#include <math.h>
#include <spindrift/spindrift.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static const double degree = 3.14159265358979323846 / 180;

static void check(int status) {
  if (status == 0) return;
  fprintf(stderr, "%s\n", spindrift_message());
  MPI_Abort(MPI_COMM_WORLD, 1);
}

static FILE* own_file(const char* stem) {
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  char path[32];
  snprintf(path, sizeof(path), "%s.%d", stem, rank);
  return fopen(path, "wb");
}

/* A context that is not NULL points to its complaint. */
static const char* motion(void* context, double t, int64_t count, const double* lon,
                          const double* lat, const double* p, double* east, double* north,
                          double* omega) {
  const double swing = 10 * (1 + t / 86400);
  for (int64_t i = 0; i < count; ++i) {
    const double x = lon[i] * degree;
    const double y = lat[i] * degree;
    east[i] = (40 - 3e-4 * p[i]) * cos(y) + swing * sin(y) * sin(x);
    north[i] = swing * cos(x);
    omega[i] = 1e-10 * (1e5 - p[i]) * (p[i] - 2e4) * cos(y) * cos(x);
  }
  return context != NULL ? *(const char**)context : NULL;
}

static void solve(const char* mode, int deep, const char* options) {
  const int arrays = strcmp(mode, "arrays") == 0;
  double pressures[64] = {9e4, 7.5e4, 6e4, 4.5e4, 3e4};
  const double ground = 1e5;
  const double top = 2e4;
  SpindriftRun* run = NULL;
  check(spindrift_create(MPI_COMM_WORLD, &run));
  if (strcmp(mode, "named") != 0) {
    check(spindrift_use_wind(run, arrays ? NULL : motion, NULL, 0, 0));
    if (deep) check(spindrift_use_levels(run, 5, pressures, &ground, &top));
  }
  check(spindrift_use_tracer(run, "q"));
  check(spindrift_open(run, options));

  int64_t n = 0;
  int64_t levels = 0;
  check(spindrift_get_sizes(run, &n, &levels, NULL));
  const int64_t size = n * levels;
  double* q = malloc(6 * size * sizeof(double));
  double *east = q + size, *north = east + size, *omega = north + size;
  double *lon = omega + size, *lat = lon + size;
  check(spindrift_get_places(run, n, levels, lon, lat, pressures));
  for (int64_t j = 0; j < size; ++j) {
    const int64_t i = j % n;
    const double* p = &pressures[j / n];
    q[j] = exp(4 * (cos(lat[i] * degree) * cos(lon[i] * degree) - 1)) * (1 + *p / 1e5);
    motion(NULL, 0, 1, lon + i, lat + i, p, east + j, north + j, omega + j);
  }
  if (!deep) omega = NULL;
  check(spindrift_set_tracer(run, "q", n, levels, q));
  check(spindrift_start(run));

  int64_t steps = 0;
  double dt = 0;
  check(spindrift_get_time(run, NULL, &steps, NULL, &dt));
  if (arrays) check(spindrift_set_wind(run, 0, n, levels, east, north, omega));
  clock_t began = 0;
  for (int64_t step = 1; step <= steps; ++step) {
    if (step == 2) began = clock();
    if (arrays) check(spindrift_set_wind(run, (double)step * dt, n, levels, east, north, omega));
    check(spindrift_advance(run));
    if (!arrays) continue;
    check(spindrift_get_tracer(run, "q", n, levels, q));
    for (int64_t j = 0; j < size; ++j) q[j] *= 0.99;
    check(spindrift_set_tracer(run, "q", n, levels, q));
  }
  printf("%.6f\n", (double)(clock() - began) / CLOCKS_PER_SEC / (double)(steps - 1));

  check(spindrift_get_tracer(run, "q", n, levels, q));
  FILE* file = own_file("q");
  fwrite(q, sizeof(double), size, file);
  fclose(file);
  free(q);
  check(spindrift_destroy(&run));
}

static void note(FILE* file, int status) {
  fprintf(file, "%s\n", status != 0 ? spindrift_message() : "no failure");
}

static void mistakes(void) {
  int rank = 0;
  int ranks = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  const int last = rank == ranks - 1;
  FILE* file = own_file("mistakes");
  SpindriftRun* run = NULL;
  check(spindrift_create(MPI_COMM_WORLD, &run));
  note(file, spindrift_open(run, "-n 400 -limitter"));
  check(spindrift_destroy(&run));

  const char* complaint = NULL;
  check(spindrift_create(MPI_COMM_WORLD, &run));
  check(spindrift_use_wind(run, motion, (void*)&complaint, 0, 0));
  check(spindrift_open(run, "-n 400 -final_time 2h -dt 1h"));
  check(spindrift_start(run));
  double values[401];
  note(file, spindrift_get_tracer(run, "bell", 400 / ranks + last, 1, values));
  if (last) complaint = "no data";
  note(file, spindrift_advance(run));
  complaint = NULL;
  note(file, spindrift_advance(run));

  SpindriftRun* copy = run;
  check(spindrift_destroy(&run));
  note(file, spindrift_advance(run));
  note(file, spindrift_advance(copy));
  fclose(file);
}

static void points(void) {
  const double pressures[] = {9e4, 6e4, 3e4};
  SpindriftRun* run = NULL;
  check(spindrift_create(MPI_COMM_WORLD, &run));
  check(spindrift_use_wind(run, motion, NULL, 0, 0));
  check(spindrift_use_levels(run, 3, pressures, NULL, NULL));
  check(spindrift_use_source(run, "puff", 10, 20, 0, 0, 6e4, 0, 5, 0));
  check(spindrift_open(run, "-n 100 -final_time 1h -steps 1 -diffusion 1e5"));
  check(spindrift_start(run));
  check(spindrift_advance(run));
  double found[] = {10, 20, 6e4, 0};
  check(spindrift_trace(run, 0, 3600, 1, found, found + 1, found + 2));
  check(spindrift_get_values(run, "puff", 1, found, found + 1, found + 2, found + 3));
  FILE* file = own_file("points");
  fwrite(found, sizeof(double), 4, file);
  fclose(file);
  check(spindrift_destroy(&run));
}

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  if (argc == 4) {
    solve(argv[1], argv[2][0] == '1', argv[3]);
  } else if (strcmp(argv[1], "points") == 0) {
    points();
  } else {
    mistakes();
  }
  return MPI_Finalize();
}
