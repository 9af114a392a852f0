#pragma once

namespace bala {

/// Makes SIGINT and SIGTERM ask for an orderly stop, and a closed pipe a failed write in place of a death,
/// so that a solve's outputs are still written. A second stop signal ends the process at once.
void catch_stop_signals();

/// The signal that has asked for a stop, or 0.
int stop_signal();

}  // namespace bala
