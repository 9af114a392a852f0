#pragma once

#include <string>
#include <string_view>

namespace bala {

/// A whole input in memory, as text whose lines end in '\n'.
struct TextSource {
  std::string name;  ///< What messages call it.
  std::string text;
  /// Makes each number read as what it loses in becoming a double. A second reading so gives the low parts of
  /// whatever the first gave.
  bool gives_remainders = false;
};

/// What messages call the input at `path`.
std::string input_name(const std::string& path);

/// Whether a name ends in `extension`, or in that and ".gz".
bool has_extension(std::string_view name, std::string_view extension);

/// The bytes of a file, or of standard input for "-", with gzip undone. Other kinds of compression
/// are refused by name. Throws InputError.
std::string read_bytes(const std::string& path);

/// Turns UTF-16 and UTF-32 into UTF-8, drops byte-order marks, ends every line with '\n', and gives the
/// no-break space and the typographic minus their ASCII forms. Other bytes pass, so comments may hold any.
TextSource decode_text(std::string name, std::string bytes);

/// read_bytes(), then decode_text().
TextSource read_text(const std::string& path);

}  // namespace bala
