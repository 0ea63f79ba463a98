#include "support/interrupt.hpp"

#include <atomic>
#include <csignal>

namespace unfold::cli {
namespace {

std::atomic<int> received = 0;

void setHandler(void (*handler)(int)) {
  struct sigaction action {};
  action.sa_handler = handler;
  // Without SA_RESTART, the signal also ends a wait for a pipe.
  action.sa_flags = SA_RESETHAND;
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
}

}  // namespace

InterruptGuard::InterruptGuard() {
  setHandler([](int signal) { received = signal; });
}

InterruptGuard::~InterruptGuard() {
  setHandler(SIG_DFL);
  if (interrupted()) std::raise(received);
}

bool interrupted() {
  return received != 0;
}

}  // namespace unfold::cli
