#pragma once

namespace bala {

/// Has the C library keep some of what the program frees, and puts the heap on huge pages as it grows.
/// Otherwise a solve spends a tenth of its time in taking small pages from the kernel and looking them up.
void prepare_heap();

}  // namespace bala
