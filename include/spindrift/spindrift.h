/* Spindrift for C, and for any language that can call C.
 *
 * A run goes through three stages:
 *
 *   1. spindrift_create, then any spindrift_use_... for what you give in place of options.
 *   2. spindrift_open, then the first values of your tracers and of your wind.
 *   3. spindrift_start, then spindrift_advance for each step.
 *
 * Failures. A function returns 0, or else 1 with its reason in spindrift_message. A collective one
 * fails on every rank, with one message. None exits or throws.
 *
 * Arrays. You own every array. The library copies what it reads, and keeps no pointer to it. An
 * array of values holds `points` numbers for the lowest level, then as many for the next. `points`
 * counts the nodes that this rank gave, or else its share of those that the options name, in their
 * order. `levels` is 1 in a run with no levels.
 *
 * Units. Degrees, Pa, m/s and Pa/s. With a wind of your own, times are seconds and the planet has
 * the radius of the option -radius.
 *
 * Threads. Calls from several threads take turns. A thread other than the one that started MPI
 * needs MPI_THREAD_SERIALIZED, and on several ranks MPI_THREAD_MULTIPLE; or else its calls fail. A
 * run, or a communicator that is given to spindrift_create, serves one thread at a time.
 *
 * Signals. With the options -checkpoint and -catch_sigterm, spindrift_advance writes the checkpoint
 * after a SIGTERM, and then fails. Otherwise no handler is set.
 */
#ifndef SPINDRIFT_SPINDRIFT_H
#define SPINDRIFT_SPINDRIFT_H

#include <mpi.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct SpindriftRun SpindriftRun;

/* Fills in the wind at `count` places, which may lie anywhere. Longitudes run from -180 to 180, and
 * on a pole east is that of the longitude given. It runs on one rank at a time, so it
 * must not communicate. With no levels, `pressure` is 0 and `omega` is not read. It returns NULL,
 * or else a message, which is copied and fails the call that needed the wind. */
typedef const char* (*SpindriftWind)(void* context, double time, int64_t count, const double* lon,
                                     const double* lat, const double* pressure, double* east,
                                     double* north, double* omega);

/* Receives one line, on every rank. The text lasts until it returns. */
typedef void (*SpindriftListener)(void* context, const char* warning);

/* Why this thread's last failed call failed. The library owns the text, until the next failure. */
const char* spindrift_message(void);

/* Makes a run on a copy of `comm`, and starts PETSc unless it is running. Collective. */
int spindrift_create(MPI_Comm comm, SpindriftRun** run);
/* The same, from a Fortran communicator. For NULL the run is on this process alone, and MPI is
 * started too unless it is running. */
int spindrift_create_f(const int* comm, SpindriftRun** run);
/* Frees a run, and sets `*run` to NULL. Does nothing if it is NULL already. Collective. */
int spindrift_destroy(SpindriftRun** run);
/* Frees any runs that are left, and stops PETSc and MPI if this library started them. PETSc prints
 * its logs then. Call it before MPI_Finalize, or not at all. Collective on every run's ranks. */
int spindrift_finalize(void);

/* Stage 1. Every rank makes the same calls. */

/* Your nodes, in any order and distribution. A rank may give none. Repeats are merged. */
int spindrift_use_nodes(SpindriftRun* run, int64_t points, const double* lon, const double* lat);
/* The levels of your wind and of the tracers, from the ground up. The air lies between the
 * pressures `ground` and `top`, which for NULL are those of the first and the last level. */
int spindrift_use_levels(SpindriftRun* run, int64_t levels, const double* pressures,
                         const double* ground, const double* top);
/* Your wind: a function, or for NULL the arrays of spindrift_set_wind. `context` must outlive the
 * run. `steady` and `nondivergent` are promises, 0 or 1, that save work. */
int spindrift_use_wind(SpindriftRun* run, SpindriftWind wind, void* context, int steady,
                       int nondivergent);
/* Adds a tracer that is 0 until you set it. Yours come before those that the options name. */
int spindrift_use_tracer(SpindriftRun* run, const char* name);
/* Adds a row of -sources: `kg` of the tracer `name` is released evenly from `start` to `end`, from
 * the pressure `bottom` up to `top`, over a disc of `radius` metres. With no levels both pressures
 * are 0. */
int spindrift_use_source(SpindriftRun* run, const char* name, double lon, double lat, double start,
                         double end, double bottom, double top, double kg, double radius);

/* Sends warnings to a function, in place of standard error. */
int spindrift_use_listener(SpindriftRun* run, SpindriftListener listener, void* context);

/* Reads the options, which are those of the program `spindrift`, and makes the nodes. Quotes keep
 * a word with blanks together. No other run sees these options. Collective. */
int spindrift_open(SpindriftRun* run, const char* options);

/* Stages 2 and 3. An output of these four functions may be NULL if you do not want it. */

int spindrift_get_sizes(SpindriftRun* run, int64_t* points, int64_t* levels, int64_t* tracers);
/* `pressures` gets one value for each level, or 0 in a run with no levels. */
int spindrift_get_places(SpindriftRun* run, int64_t points, int64_t levels, double* lon,
                         double* lat, double* pressures);
/* The steps taken, the steps in all, the time reached and the length of a step. */
int spindrift_get_time(SpindriftRun* run, int64_t* step, int64_t* steps, double* time, double* dt);
/* The name of a tracer, counted from 0. The run owns the text. */
int spindrift_get_name(SpindriftRun* run, int64_t tracer, const char** name);

/* Copies a tracer's present values out. Collective. */
int spindrift_get_tracer(SpindriftRun* run, const char* name, int64_t points, int64_t levels,
                         double* values);
/* Replaces them. Before spindrift_start, they become its initial values. Collective. */
int spindrift_set_tracer(SpindriftRun* run, const char* name, int64_t points, int64_t levels,
                         const double* values);
/* The present pressure at each point of each level, in Pa. With terrain it is each point's own,
 * and spindrift_get_places gives nominal ones. Collective. */
int spindrift_get_pressures(SpindriftRun* run, int64_t points, int64_t levels, double* values);
/* Adds a record of the wind at the nodes. The wind is linear in time between the last two records.
 * So give one after spindrift_start, for the time reached, and before each step one for the time
 * at its end. `omega` is NULL in a run with no levels. Collective. */
int spindrift_set_wind(SpindriftRun* run, double time, int64_t points, int64_t levels,
                       const double* east, const double* north, const double* omega);

/* Opens the outputs, and goes on from the checkpoint if there is a -restart. Collective. */
int spindrift_start(SpindriftRun* run);

/* Stage 3. All are collective. */

/* Takes one step, and writes the frames, the checkpoint and the summary that are due. */
int spindrift_advance(SpindriftRun* run);
/* A tracer's present values at this rank's `count` places, which may be anywhere. `pressure` is
 * NULL in a run with no levels. */
int spindrift_get_values(SpindriftRun* run, const char* name, int64_t count, const double* lon,
                         const double* lat, const double* pressure, double* values);

/* Moves such places with the wind, from where they are at the run's time `from` to where they are
 * at `to`, which may be earlier. It leaves the run as it is. */
int spindrift_trace(SpindriftRun* run, double from, double to, int64_t count, double* lon,
                    double* lat, double* pressure);

/* Writes the present state, in the format of the path's extension. */
int spindrift_write(SpindriftRun* run, const char* path);
/* Saves all that -restart needs. */
int spindrift_checkpoint(SpindriftRun* run, const char* path);
/* The figures so far, as the JSON of -summary. The run owns the text, until the next such call. */
int spindrift_get_summary(SpindriftRun* run, const char** json);

#ifdef __cplusplus
}
#endif
#endif
