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
    static const locale_t made = newlocale(LC_ALL_MASK, "C", nullptr);
    return made;
  }

  locale_t previous_ = uselocale(plain());
};

}  // namespace spindrift
