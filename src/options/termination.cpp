#include "options/termination.hpp"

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

}  // namespace

Termination::Termination() {
  if (watchers++ > 0) return;
  signalled = 0;
  heeded = false;
  struct sigaction ours {};
  ours.sa_sigaction = note_signal;
  ours.sa_flags = SA_SIGINFO | SA_RESTART;
  sigaction(SIGTERM, &ours, &hosts_action);
}

Termination::~Termination() {
  if (--watchers > 0) return;
  struct sigaction present {};
  sigaction(SIGTERM, nullptr, &present);
  if (present.sa_sigaction != note_signal) return;  // the host has set another since
  sigaction(SIGTERM, &hosts_action, nullptr);
  if (signalled != 0 && !heeded && !is_function(hosts_action)) (void)std::raise(SIGTERM);
}

bool Termination::asked() { return signalled != 0; }

void Termination::heed() { heeded = true; }

}  // namespace spindrift
