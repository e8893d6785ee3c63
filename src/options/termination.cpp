#include "options/termination.hpp"

#include <pthread.h>

#include <csignal>

namespace spindrift {
namespace {

// A handler of signals can reach nothing but globals.
volatile std::sig_atomic_t signalled = 0;
bool heeded = false;
int watchers = 0;
struct sigaction hosts_action {};

bool is_function(const struct sigaction& action) {
  return action.sa_handler != SIG_DFL && action.sa_handler != SIG_IGN;
}

void note_signal(int number, siginfo_t* details, void* context) {
  signalled = 1;
  if (!is_function(hosts_action)) return;
  if ((hosts_action.sa_flags & SA_SIGINFO) != 0)
    return hosts_action.sa_sigaction(number, details, context);
  hosts_action.sa_handler(number);
}

/// Puts the host's action back, unless it has set another since.
bool give_back() {
  struct sigaction present {};
  sigaction(SIGTERM, nullptr, &present);
  return present.sa_sigaction == note_signal && sigaction(SIGTERM, &hosts_action, nullptr) == 0;
}

}  // namespace

Termination::Termination() {
  if (watchers++ > 0) return;
  signalled = 0;
  heeded = false;
  struct sigaction ours {};
  ours.sa_sigaction = note_signal;
  ours.sa_flags = SA_SIGINFO | SA_RESTART;
  struct sigaction found {};
  sigaction(SIGTERM, &ours, &found);
  if (found.sa_sigaction != note_signal) hosts_action = found;  // which the host may have put back
  // A forked child has no run that would heed the signal.
  [[maybe_unused]] static const int once =
      pthread_atfork(nullptr, nullptr, [] { (void)give_back(); });
}

Termination::~Termination() {
  if (--watchers > 0 || !give_back()) return;
  if (signalled != 0 && !heeded && !is_function(hosts_action)) (void)std::raise(SIGTERM);
}

bool Termination::asked() { return signalled != 0; }

void Termination::heed() { heeded = true; }

}  // namespace spindrift
