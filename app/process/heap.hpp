#pragma once

namespace bala {

/// Has the C library keep the first tens of megabytes that the program frees, and puts them on huge pages.
/// Otherwise a solve of under a second spends a tenth of its time in taking fresh pages from the kernel.
void prepare_heap();

}  // namespace bala
