/* What the Python package needs beyond spindrift.h. It is not a public interface. */
#ifndef SPINDRIFT_PYTHON_OPERATORS_H
#define SPINDRIFT_PYTHON_OPERATORS_H

#include "spindrift/spindrift.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Receives a matrix in compressed rows. The arrays last until it returns. */
typedef void (*SpindriftMatrixSink)(const char* name, int64_t rows, const int64_t* starts,
                                    const int64_t* columns, const double* values);

/* Gives `sink` matrices of the method of an open run on one rank, in the order of the given nodes.
 * `kind` is "gradient" (for value, east and north), "laplacian", "area" (a diagonal), or
 * "interpolation", which alone reads the targets. */
int spindrift_python_operators(SpindriftRun* run, const char* kind, int64_t targets,
                               const double* lon, const double* lat, SpindriftMatrixSink sink);

/* Takes or gives back this thread's turn, for Python's own use of netCDF. */
void spindrift_python_turn(int take);

/* Says whether PETSc may be stopped whenever no run is left. */
void spindrift_python_borrow(int borrow);

#ifdef __cplusplus
}
#endif
#endif
