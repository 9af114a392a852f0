#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace bala {

/// A new temporary folder, which is removed with its contents.
class ScratchFolder {
 public:
  ScratchFolder();
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder();

  [[nodiscard]] std::string path(std::string_view name) const { return root_ / name; }
  /// Creates a file, and returns its path.
  std::string write(std::string_view name, std::string_view bytes) const;  // NOLINT(modernize-use-nodiscard)
  [[nodiscard]] std::string read(std::string_view name) const;
  /// How many files it holds, hidden ones included.
  [[nodiscard]] long count() const;

 private:
  std::filesystem::path root_;
};

}  // namespace bala
