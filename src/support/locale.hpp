#pragma once

#include <clocale>

namespace spindrift {

/// Gives this thread the C locale for its lifetime. PETSc, UDUNITS and ecCodes read numbers by the
/// locale, in which a host may have a decimal comma.
class PlainLocale {
 public:
  PlainLocale() = default;
  PlainLocale(const PlainLocale&) = delete;
  PlainLocale& operator=(const PlainLocale&) = delete;
  ~PlainLocale() { uselocale(previous_); }

 private:
  static locale_t plain() {
    // libarchive gives names beyond ASCII only in the first of these.
    static const locale_t wide = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
    static const locale_t made = wide != nullptr ? wide : newlocale(LC_ALL_MASK, "C", nullptr);
    return made;
  }

  locale_t previous_ = uselocale(plain());
};

}  // namespace spindrift
