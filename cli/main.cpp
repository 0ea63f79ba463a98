#include <fcntl.h>
#include <sys/resource.h>
#include <unistd.h>

#include <csignal>
#include <new>
#ifdef __GLIBC__
#include <malloc.h>
#include <sys/mman.h>
#endif

#include "commands/commands.hpp"
#include "support/command_line.hpp"
#include "support/console.hpp"
#include "support/text.hpp"
#include "unfold/recover.hpp"

namespace unfold::cli {
namespace {

/// The command whose name is the longest start of `words`, which loses that name.
const CommandInfo& takeCommand(std::vector<std::string>& words) {
  for (int length = std::min<int>(2, words.size()); length >= 0; --length) {
    const std::string name = join({words.begin(), words.begin() + length}, " ");
    for (const CommandInfo& command : commandTable()) {
      if (command.name != name) continue;
      words.erase(words.begin(), words.begin() + length);
      return command;
    }
  }
  throw UsageError("no such command");
}

Help helpOf(const CommandInfo& info, const Command& command) {
  Help help{info.name.empty() ? "unfold" : concat("unfold ", info.name), concat(info.summary, "."),
            command.examples()};
  for (const CommandInfo& other : commandTable()) {
    if (info.name.empty() && !other.name.empty()) help.commands.emplace_back(other.name, other.summary);
  }
  return help;
}

bool isOfAnyCommand(const std::string& name) {
  for (const CommandInfo& info : commandTable()) {
    const std::unique_ptr<Command> command = info.create();
    Arguments arguments;
    command->declare(arguments);
    for (const Argument& argument : arguments.all()) {
      if (argument.name == name) return true;
    }
  }
  return false;
}

/// Small pages fresh from the kernel cost more than filling them. So all threads share one heap, which starts
/// in huge pages and keeps what is freed for the next stage or frame.
void prepareHeap() {
#ifdef __GLIBC__
  constexpr int kReserve = 192 << 20;
  mallopt(M_ARENA_MAX, 1);
  // Under a cap, address space is as scarce as memory.
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) return;
  }
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, kReserve);
  mallopt(M_TOP_PAD, kReserve);
  char* begin = static_cast<char*>(sbrk(0));
  // One block that the heap cannot hold makes it grow by the reserve, which is only address space until used.
  void* volatile block = std::malloc(4 << 20);
  begin += -reinterpret_cast<std::uintptr_t>(begin) % sysconf(_SC_PAGESIZE);
  char* end = static_cast<char*>(sbrk(0));
  if (end > begin) madvise(begin, end - begin, MADV_HUGEPAGE);
  std::free(block);
#endif
}

/// A file that is opened later would get the number of a closed standard stream, and our messages with it.
/// The stand-in is open the wrong way round, so that using it still fails.
void holdClosedStreams() {
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    if (fcntl(stream, F_GETFD) < 0) open("/dev/null", stream == STDIN_FILENO ? O_WRONLY : O_RDONLY);
  }
}

Exit run(std::vector<std::string> words) {
  holdClosedStreams();
  prepareHeap();
  if (words == std::vector<std::string>{"--version"}) {
    print("unfold " + version() + "\n");
    return Exit::Done;
  }
  const CommandInfo& info = takeCommand(words);
  const std::unique_ptr<Command> command = info.create();
  Arguments arguments;
  command->declare(arguments);
  const Help help = helpOf(info, *command);
  return parseCommandLine(arguments, std::move(words), help, isOfAnyCommand) ? command->run() : Exit::Done;
}

Exit runAndReport(char** first, char** last) {
  try {
    return run({first, last});
  } catch (const UsageError& error) {
    complain(error.what());
    return Exit::Usage;
  } catch (const cv::Exception& error) {
    complain(error.err);
  } catch (const std::bad_alloc&) {
    complain("out of memory");
  } catch (const std::exception& error) {
    complain(error.what());
  }
  return Exit::Failed;
}

}  // namespace
}  // namespace unfold::cli

int main(int argc, char** argv) {
  // A closed pipe or a file size limit must be an error that cleans up, not sudden death.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  return static_cast<int>(unfold::cli::runAndReport(argv + std::min(argc, 1), argv + argc));
}
