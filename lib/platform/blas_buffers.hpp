#pragma once

// OpenBLAS maps a large buffer for each thread of its team as it starts, and another for each thread that
// calls it. If a limit on address space (`ulimit -v` or `-d`) refuses one, it tries again for ever. So under
// such a limit the team is sized to fit, and the buffers are mapped before the solver takes the room.

namespace bala {

/// OpenBLAS's BUFFER_SIZE on x86-64, the largest of its usual targets, and a page.
inline constexpr double kBlasBufferBytes = (128 << 20) + 4096;

/// The lesser of the limits on address space and on data, or infinity.
double address_space_limit();

/// Whether this many more bytes could be mapped now.
bool can_map(double bytes);

/// At most `wanted`, and at least 1: as many threads as leave half of the address space for the problem.
int threads_in_address_space(int wanted);

/// Under a limit, maps every buffer that `threads` threads will need. Throws InputError if they do not fit.
void reserve_blas_buffers(int threads);

/// A threaded product allocates a table of jobs, and OpenBLAS ends the process if that fails. Under a limit,
/// this throws std::bad_alloc in its place.
void require_room_for_blas();

/// The address space that OpenBLAS is known to hold.
double reserved_blas_bytes();

}  // namespace bala
