#include "app/process/streams.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <initializer_list>

namespace bala {

void occupy_closed_streams() {
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    if (fcntl(stream, F_GETFD) < 0)
      open("/", O_RDONLY);  // It takes the lowest free number, which is this one.
  }
}

}  // namespace bala
