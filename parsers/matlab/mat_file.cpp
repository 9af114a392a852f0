#include "parsers/matlab/mat_file.hpp"

#include <algorithm>

#include "lib/model/error.hpp"

#ifdef BALA_MATIO_LIBRARY
#include <dlfcn.h>
#include <fmt/core.h>
#include <matio.h>
#include <unistd.h>
#include <zlib.h>

#include <array>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <memory>
#include <mutex>

#include "parsers/temporaries.hpp"
#endif

namespace bala {
namespace {

constexpr std::size_t kMatHeaderBytes = 128;

}  // namespace

const MatValue* MatValue::field(std::string_view name) const {
  const auto found = std::ranges::find(names, name);
  return found != names.end() ? &parts[found - names.begin()] : nullptr;
}

bool looks_like_mat(std::string_view bytes) {
  return bytes.starts_with("MATLAB ") &&
         bytes.substr(0, kMatHeaderBytes).find("MAT-file") != std::string_view::npos;
}

#ifndef BALA_MATIO_LIBRARY

MatValue read_mat_variables(std::string_view /*bytes*/) {
  throw InputError(
      "this build of bala reads no MATLAB files; install libmatio with its header, and build again");
}

#else

namespace {

/// libmatio brings HDF5 and dozens of further libraries, which take longer to load than a small problem takes
/// to solve. So it is loaded only for a file that needs it.
template <class Function>
Function* matio_function(const char* name) {
  static void* const library = dlopen(BALA_MATIO_LIBRARY, RTLD_LAZY | RTLD_LOCAL);
  void* const function = library != nullptr ? dlsym(library, name) : nullptr;
  if (function == nullptr)
    throw InputError("reading a MATLAB file needs " BALA_MATIO_LIBRARY ", which is not installed");
  return reinterpret_cast<Function*>(function);
}

#define BALA_MATIO(name) matio_function<decltype(name)>(#name)

bool inflates_whole(std::string_view packed) {
  z_stream stream{};
  if (inflateInit(&stream) != Z_OK) throw std::bad_alloc();
  stream.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(packed.data()));
  stream.avail_in = static_cast<uInt>(packed.size());
  std::array<Bytef, 1 << 14> discarded;
  int code = Z_OK;
  while (code == Z_OK) {
    stream.next_out = discarded.data();
    stream.avail_out = discarded.size();
    code = inflate(&stream, Z_NO_FLUSH);
  }
  inflateEnd(&stream);
  return code == Z_STREAM_END;
}

/// libmatio takes a variable that is cut short, or whose checksum is wrong, for a sound one.
void require_whole_variables(std::string_view bytes) {
  constexpr std::uint32_t kCompressed = 15;
  if (bytes.size() < kMatHeaderBytes) throw InputError("the file is cut short, within its header");
  if (bytes.starts_with("MATLAB 7.3")) return;  // HDF5 checks its own length.
  const bool big_endian = bytes[kMatHeaderBytes - 2] == 'M';
  const auto word = [&](std::size_t at) {
    std::uint32_t value = 0;
    for (int k = 0; k < 4; ++k)
      value = value << 8 | static_cast<unsigned char>(bytes[at + (big_endian ? k : 3 - k)]);
    return value;
  };
  for (std::size_t at = kMatHeaderBytes, count = 1; at < bytes.size(); at += 8 + word(at + 4), ++count) {
    if (bytes.size() - at < 8 || bytes.size() - at - 8 < word(at + 4))
      throw InputError(fmt::format("the file is cut short, within its variable number {}", count));
    if (word(at) == kCompressed && !inflates_whole(bytes.substr(at + 8, word(at + 4))))
      throw InputError(fmt::format("the file's variable number {} is damaged", count));
  }
}

/// libmatio opens only a path, and the bytes may have come through gzip or a pipe.
struct ScratchCopy {
  explicit ScratchCopy(std::string_view bytes) {
    std::error_code failure;
    path = std::filesystem::temp_directory_path(failure) / "bala-XXXXXX";
    const int descriptor = mkstemp(path.data());
    listed = std::make_unique<ListedTemporary>(path);
    if (descriptor >= 0 && close(descriptor) == 0 &&
        std::ofstream(path, std::ios::binary).write(bytes.data(), std::ssize(bytes)).flush())
      return;
    if (descriptor >= 0) unlink(path.c_str());
    throw InputError(fmt::format("cannot write the working copy {}; set TMPDIR to a folder with room", path));
  }
  ScratchCopy(const ScratchCopy&) = delete;
  ScratchCopy& operator=(const ScratchCopy&) = delete;
  ~ScratchCopy() { unlink(path.c_str()); }

  std::string path;
  std::unique_ptr<ListedTemporary> listed;
};

[[noreturn]] void refuse_variable() {
  throw InputError("a variable in the file is damaged");
}

double number_at(const void* data, matio_types type, std::size_t k) {
  const auto as = [&]<class Number>(Number /*type*/) {
    return static_cast<double>(static_cast<const Number*>(data)[k]);
  };
  if (data == nullptr) refuse_variable();
  switch (type) {
    case MAT_T_DOUBLE:
      return as(double());
    case MAT_T_SINGLE:
      return as(float());
    case MAT_T_INT8:
      return as(std::int8_t());
    case MAT_T_UINT8:
    case MAT_T_UTF8:
      return as(std::uint8_t());
    case MAT_T_INT16:
      return as(std::int16_t());
    case MAT_T_UINT16:
    case MAT_T_UTF16:
      return as(std::uint16_t());
    case MAT_T_INT32:
      return as(std::int32_t());
    case MAT_T_UINT32:
    case MAT_T_UTF32:
      return as(std::uint32_t());
    case MAT_T_INT64:
      return as(std::int64_t());
    case MAT_T_UINT64:
      return as(std::uint64_t());
    default:
      refuse_variable();
  }
}

void copy_number(const matvar_t& variable, const void* data, std::size_t k, long row, long column,
                 MatValue& value) {
  if (data == nullptr || row >= value.rows) refuse_variable();
  const auto* split = static_cast<const mat_complex_split_t*>(data);
  const std::complex<double> number(
      number_at(variable.isComplex != 0 ? split->Re : data, variable.data_type, k),
      variable.isComplex != 0 ? number_at(split->Im, variable.data_type, k) : 0);
  if (number != 0.0) value.entries.push_back({static_cast<int>(row), static_cast<int>(column), number});
}

void copy_sparse(const matvar_t& variable, MatValue& value) {
  const auto* sparse = static_cast<const mat_sparse_t*>(variable.data);
  if (value.size() == 0) return;
  if (sparse == nullptr || sparse->jc == nullptr || sparse->njc != value.columns + 1) refuse_variable();
  for (long column = 0; column < value.columns; ++column) {
    const auto end = sparse->jc[column + 1];
    if (end < sparse->jc[column] || end > sparse->nir || end > sparse->ndata) refuse_variable();
    for (auto k = sparse->jc[column]; k < end; ++k)
      copy_number(variable, sparse->data, k, sparse->ir[k], column, value);
  }
}

MatValue copy_variable(matvar_t* variable) {
  MatValue value;
  if (variable == nullptr || variable->rank < 2 || variable->dims == nullptr) return value;
  double columns = 1;
  for (int k = 1; k < variable->rank; ++k) columns *= static_cast<double>(variable->dims[k]);
  if (variable->dims[0] > INT32_MAX || columns > INT32_MAX) return value;
  value.rows = static_cast<long>(variable->dims[0]);
  value.columns = static_cast<long>(columns);
  const matio_classes kind = variable->class_type;
  auto* const* parts = static_cast<matvar_t* const*>(variable->data);
  if (kind == MAT_C_SPARSE) {
    value.kind = MatValue::Kind::Numbers;
    copy_sparse(*variable, value);
  } else if (kind >= MAT_C_DOUBLE && kind <= MAT_C_UINT64) {
    value.kind = MatValue::Kind::Numbers;
    for (long k = 0; k < value.size(); ++k)
      copy_number(*variable, variable->data, k, k % value.rows, k / value.rows, value);
  } else if (kind == MAT_C_CHAR && variable->data_size > 0) {
    value.kind = MatValue::Kind::Text;
    for (std::size_t k = 0; k < variable->nbytes / variable->data_size; ++k)
      value.text += static_cast<char>(std::min(number_at(variable->data, variable->data_type, k), 127.0));
  } else if (kind == MAT_C_CELL && parts != nullptr) {
    value.kind = MatValue::Kind::Cells;
    for (long k = 0; k < value.size(); ++k) value.parts.push_back(copy_variable(parts[k]));
  } else if (kind == MAT_C_STRUCT && value.size() == 1) {
    value.kind = MatValue::Kind::Fields;
    char* const* names = BALA_MATIO(Mat_VarGetStructFieldnames)(variable);
    const unsigned count =
        names != nullptr && parts != nullptr ? BALA_MATIO(Mat_VarGetNumberOfFields)(variable) : 0;
    for (unsigned k = 0; k < count; ++k) {
      value.names.emplace_back(names[k] != nullptr ? names[k] : "");
      value.parts.push_back(copy_variable(parts[k]));
    }
  }
  return value;
}

}  // namespace

MatValue read_mat_variables(std::string_view bytes) {
  require_whole_variables(bytes);
  static std::mutex one_reader;  // HDF5 is seldom built for threads.
  const std::lock_guard lock(one_reader);
  BALA_MATIO(Mat_LogInitFunc)("bala", [](int /*level*/, char* /*message*/) {});
  const ScratchCopy copy(bytes);
  const std::unique_ptr<mat_t, decltype(&Mat_Close)> file(
      BALA_MATIO(Mat_Open)(copy.path.c_str(), MAT_ACC_RDONLY), BALA_MATIO(Mat_Close));
  if (!file) throw InputError("the file is damaged or cut short, and libmatio cannot open it");
  MatValue variables;
  variables.kind = MatValue::Kind::Fields;
  std::size_t count = 0;
  char* const* names = BALA_MATIO(Mat_GetDir)(file.get(), &count);
  for (std::size_t k = 0; names != nullptr && k < count; ++k) {
    if (names[k] == nullptr) continue;
    const std::unique_ptr<matvar_t, decltype(&Mat_VarFree)> variable(
        BALA_MATIO(Mat_VarRead)(file.get(), names[k]), BALA_MATIO(Mat_VarFree));
    variables.names.emplace_back(names[k]);
    variables.parts.push_back(copy_variable(variable.get()));
  }
  return variables;
}

#endif

}  // namespace bala
