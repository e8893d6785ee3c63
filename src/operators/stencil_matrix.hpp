#pragma once

#include <memory>

#include "geometry/pattern.hpp"
#include "parallel/petsc.hpp"

namespace spindrift {

/// A MATMPIAIJ over the arrays of a pattern and its entries. Nothing is copied, so matrices with
/// one pattern share their indices. The PETSc matrix keeps both alive.
class StencilMatrix {
 public:
  /// `columns` is the number of this rank's nodes. Collective.
  StencilMatrix(MPI_Comm comm, std::shared_ptr<Pattern> pattern, std::size_t columns,
                Entries entries);

  Mat get() const { return matrix_.get(); }
  /// An ordinary matrix with arrays of its own, which can be edited in any way. Collective.
  Matrix copy() const;
  /// Another owner of the same matrix.
  StencilMatrix share() const;
  bool is_shared() const;

  const Entries& entries() const { return *entries_; }
  /// The values, to be written in place before the matrix is next used.
  Entries& rewrite();

 private:
  StencilMatrix() = default;

  Matrix matrix_;
  Entries* entries_ = nullptr;
};

}  // namespace spindrift
