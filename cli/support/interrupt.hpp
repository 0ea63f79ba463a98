#pragma once

namespace unfold::cli {

/// While it lives, a first SIGINT or SIGTERM only sets interrupted(), so that the work can stop and remove
/// its hidden files. The destructor then ends the process by that signal, as a shell expects.
class InterruptGuard {
 public:
  InterruptGuard();
  InterruptGuard(const InterruptGuard&) = delete;
  InterruptGuard& operator=(const InterruptGuard&) = delete;
  ~InterruptGuard();
};

bool interrupted();

}  // namespace unfold::cli
