#include "app/batch/batch_files.hpp"

#include <fmt/core.h>
#include <strings.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <filesystem>
#include <map>
#include <optional>
#include <set>

#include "lib/model/error.hpp"

namespace bala {
namespace {

using Path = std::filesystem::path;

/// The name without its extensions, if they are a problem's.
std::optional<std::string> problem_stem(Path name) {
  const auto ends_in = [&name](const char* text) { return strcasecmp(name.extension().c_str(), text) == 0; };
  if (ends_in(".gz")) name = name.stem();
  constexpr std::array kExtensions = {".dat-s", ".dat", ".sdpa", ".cbf", ".mat"};
  if (std::none_of(kExtensions.begin(), kExtensions.end(), ends_in)) return std::nullopt;
  return name.stem();
}

/// Each run of digits gets its length before it, so that a2 precedes a10.
std::string sorting_key(std::string_view path) {
  std::string key;
  while (!path.empty()) {
    const std::size_t digits = std::min(path.find_first_not_of("0123456789"), path.size());
    if (digits > 0) key += {'0', static_cast<char>(digits)};
    key += path.substr(0, std::max<std::size_t>(digits, 1));
    path.remove_prefix(std::max<std::size_t>(digits, 1));
  }
  return key;
}

std::string listing_failure(const Path& path, const std::error_code& error) {
  return fmt::format("{}: cannot list: {}", path.string(), error.message());
}

/// Links to folders are not followed, as they may form a loop. A link that leads nowhere is kept if it has a
/// problem's name, so that its row says what is wrong. Returns why `folder` itself cannot be listed.
std::error_code collect_problems(const Path& folder, std::set<Path>& found,
                                 std::vector<std::string>& failures) {
  namespace fs = std::filesystem;
  std::error_code error;
  for (fs::directory_iterator item(folder, error); !error && item != end(item); item.increment(error)) {
    const Path& path = item->path();
    std::error_code unknown;
    if (path.filename().string().starts_with('.')) continue;
    if (item->is_directory(unknown)) {
      if (item->is_symlink(unknown)) continue;
      if (const std::error_code below = collect_problems(path, found, failures)) {
        failures.push_back(listing_failure(path, below));
      }
    } else if (problem_stem(path) && !item->is_other(unknown)) {
      found.insert(path);
    }
  }
  return error;
}

void collect_path(const Path& path, std::set<Path>& found, std::vector<std::string>& failures) try {
  if (std::filesystem::is_directory(path)) {
    const std::error_code error = collect_problems(std::filesystem::canonical(path), found, failures);
    if (error) throw InputError(listing_failure(path, error));
    return;
  }
  if (!std::filesystem::exists(path)) throw InputError(path.string() + ": no such file or folder");
  found.insert(std::filesystem::canonical(std::filesystem::absolute(path).parent_path()) / path.filename());
} catch (const std::filesystem::filesystem_error& error) {
  throw InputError(listing_failure(path, error.code()));
}

/// In sorted paths, the first and the last share the least.
std::size_t common_folder_length(const std::string& first, const std::string& last) {
  const auto differ = std::mismatch(first.begin(), first.end(), last.begin(), last.end()).first;
  return first.rfind('/', static_cast<std::size_t>(differ - first.begin()) - 1) + 1;
}

}  // namespace

std::vector<BatchFile> find_batch_files(const std::vector<std::string>& paths,
                                        std::vector<std::string>& failures) {
  std::set<Path> found;
  for (const std::string& path : paths) collect_path(path, found, failures);
  if (found.empty() && !failures.empty()) throw InputError(failures.front());
  if (found.empty()) throw InputError("no .dat-s, .dat, .sdpa or .cbf file was found, plain or gzipped");

  std::vector<BatchFile> files;
  std::map<std::string, int> uses;
  for (const Path& path : found) {
    const std::string stem = problem_stem(path).value_or(path.filename());
    files.push_back({path, stem, stem});
    ++uses[stem];
  }
  const std::size_t shared = common_folder_length(*found.begin(), *found.rbegin());
  for (BatchFile& file : files) {
    if (uses[file.stem] > 1) file.name = file.path.substr(shared);
  }
  std::ranges::sort(files, {}, [](const BatchFile& file) { return sorting_key(file.path); });
  return files;
}

}  // namespace bala
