// What Python needs to share a process with the library.

#include "bindings/c/runtime.hpp"
#include "bindings/c/turn.hpp"
#include "bindings/python/operators.h"

void spindrift_python_turn(int take) {
  if (take != 0) return spindrift::turn_lock().lock();
  spindrift::turn_lock().unlock();
}

void spindrift_python_borrow(int borrow) {
  const std::lock_guard turn(spindrift::turn_lock());
  spindrift::runtime::borrow_petsc(borrow != 0);
}
