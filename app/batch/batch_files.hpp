#pragma once

#include <string>
#include <vector>

namespace bala {

struct BatchFile {
  std::string path;  ///< Absolute, and the same however the folder was spelled.
  std::string stem;  ///< The file's name without its format's extension and ".gz".
  std::string name;  ///< The stem; or, where two share one, the path from the folder that holds them all.
};

/// The files named, and the problems in and below the folders named, each once. The order depends only on
/// their paths, so every shard sees the same. Throws InputError if a path is missing or nothing is found. A
/// folder further down that cannot be listed is passed over, and `failures` says why.
std::vector<BatchFile> find_batch_files(const std::vector<std::string>& paths,
                                        std::vector<std::string>& failures);

}  // namespace bala
