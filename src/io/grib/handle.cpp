#include "io/grib/handle.hpp"

#include <array>
#include <cmath>
#include <utility>

#include "support/fail.hpp"
#include "support/hook.hpp"
#include "support/locale.hpp"

#if SPINDRIFT_HAS_ECCODES
#include <eccodes.h>
#endif

namespace spindrift::input::grib {

double Handle::number(const char* key) const {
  const std::optional<double> value = find(key);
  if (!value || !(std::abs(*value) < 1e15)) {
    fail("{} has a GRIB field with no {}; check it with grib_dump", label_, key);
  }
  return *value;
}

#if SPINDRIFT_HAS_ECCODES

namespace {

/// What ecCodes last complained of. Its callbacks take no pointer of ours.
thread_local std::string complaint;

struct Abort {};

void note(const codes_context* /*context*/, int level, const char* message) {
  if ((level == GRIB_LOG_ERROR || level == GRIB_LOG_FATAL) && complaint.empty())
    complaint = message;
  if (level == GRIB_LOG_FATAL) throw Abort();
}

void note_assertion(const char* text) { note(nullptr, GRIB_LOG_FATAL, text); }

void set_log(void* log) {
  codes_context_set_logging_proc(nullptr, reinterpret_cast<codes_log_proc>(log));
}
void set_assertion(void* handler) {
  codes_set_codes_assertion_failed_proc(reinterpret_cast<codes_assertion_failed_proc>(handler));
}

/// Puts our handlers and the C locale in force for its lifetime, and then the host's again.
class OurHandlers {
 public:
  OurHandlers() {
    static const void* const library = codes_context_get_default();
    static const Hook log(library, reinterpret_cast<void*>(note), set_log);
    static const Hook assertion(library, reinterpret_cast<void*>(note_assertion), set_assertion);
    hosts_ = {log.get(), assertion.get()};
    set_log(reinterpret_cast<void*>(note));
    set_assertion(reinterpret_cast<void*>(note_assertion));
  }
  ~OurHandlers() {
    set_log(hosts_[0]);
    set_assertion(hosts_[1]);
  }
  OurHandlers(const OurHandlers&) = delete;
  OurHandlers& operator=(const OurHandlers&) = delete;

 private:
  PlainLocale locale_;
  std::array<void*, 2> hosts_{};
};

/// Runs calls of ecCodes that give a status. Left alone, it would print on every rank, and abort on
/// some damaged messages.
template <class Calls>
int quietly(Calls calls) {
  complaint.clear();
  const OurHandlers handlers;
  try {
    return calls();
  } catch (const Abort&) {
    return CODES_DECODING_ERROR;
  }
}

template <class Calls>
void checked(const std::string& label, Calls calls) {
  const int status = quietly(calls);
  if (status == CODES_SUCCESS) return;
  fail("ecCodes cannot decode a field of {}: {}; check the file with grib_dump", label,
       complaint.empty() ? codes_get_error_message(status)
                         : complaint.substr(0, complaint.find('\n')));
}

}  // namespace

Handle::Handle(std::string message, std::string label)
    : message_(std::move(message)), label_(std::move(label)) {
  checked(label_, [&] {
    handle_ = codes_handle_new_from_message(nullptr, message_.data(), message_.size());
    return handle_ != nullptr ? CODES_SUCCESS : CODES_INVALID_MESSAGE;
  });
}

Handle::~Handle() { codes_handle_delete(handle_); }

std::optional<double> Handle::find(const char* key) const {
  double value = 0;
  const int status = quietly([&] {
    int ignored = 0;
    const int found = codes_get_double(handle_, key, &value);
    // A number that cannot be missing may have all its bits set, and still be a number.
    const bool missing = found == CODES_SUCCESS &&
                         (value == CODES_MISSING_DOUBLE || value == CODES_MISSING_LONG) &&
                         codes_is_missing(handle_, key, &ignored) != 0;
    return missing ? CODES_NOT_FOUND : found;
  });
  return status == CODES_SUCCESS ? std::optional(value) : std::nullopt;
}

std::optional<double> Handle::first(const char* key) const {
  std::array<long, 64> values{};
  std::size_t size = values.size();
  const int status =
      quietly([&] { return codes_get_long_array(handle_, key, values.data(), &size); });
  return status == CODES_SUCCESS && size > 0 ? std::optional<double>(values[0]) : std::nullopt;
}

std::string Handle::text(const char* key) const {
  char value[1024] = "";
  std::size_t size = sizeof value;
  return quietly([&] { return codes_get_string(handle_, key, value, &size); }) == CODES_SUCCESS
             ? value
             : "";
}

void Handle::read(const char* key, std::int64_t length, std::vector<double>& values) const {
  std::size_t size = 0;
  checked(label_, [&] { return codes_get_size(handle_, key, &size); });
  if (std::cmp_not_equal(size, length)) {
    fail("{} is damaged: a field has {} {} where its grid has {}; check it with grib_dump", label_,
         size, key, length);
  }
  values.resize(size);
  checked(label_, [&] { return codes_get_double_array(handle_, key, values.data(), &size); });
}

void Handle::decode(std::int64_t length, std::vector<double>& values) const {
  // The default mark, 9999, may be a true value.
  constexpr double mark = 0x1p126;
  checked(label_, [&] { return codes_set_double(handle_, "missingValue", mark); });
  read("values", length, values);
  if (!flag("bitmapPresent") && !flag("missingValueManagementUsed")) return;
  for (double& value : values) value = value == mark ? NAN : value;
}

std::vector<double> Handle::gaussian_latitudes(std::int64_t n) const {
  std::vector<double> latitudes(2 * n);
  checked(label_, [&] { return codes_get_gaussian_latitudes(n, latitudes.data()); });
  return latitudes;
}

#else

Handle::Handle(std::string message, std::string label)
    : message_(std::move(message)), label_(std::move(label)) {
  fail(
      "{} is GRIB, and this build lacks ecCodes; install it (libeccodes-dev, or eccodes from "
      "conda) and build again, or convert the file with: grib_to_netcdf -o OUT IN",
      label_);
}

// No Handle can exist, so these are never called.
Handle::~Handle() { static_cast<void>(handle_); }
std::optional<double> Handle::find(const char* /*key*/) const { return {}; }
std::optional<double> Handle::first(const char* /*key*/) const { return {}; }
std::string Handle::text(const char* /*key*/) const { return {}; }
void Handle::read(const char* /*key*/, std::int64_t /*length*/,
                  std::vector<double>& /*values*/) const {}
void Handle::decode(std::int64_t /*length*/, std::vector<double>& /*values*/) const {}
std::vector<double> Handle::gaussian_latitudes(std::int64_t /*n*/) const { return {}; }

#endif

}  // namespace spindrift::input::grib
