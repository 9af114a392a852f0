#pragma once

#include <optional>

#include "parsers/text_source.hpp"

namespace bala {

/// What bala can use of CSDP's param.csdp, with CSDP's defaults. The rest tune CSDP's own method.
struct CsdpParameters {
  double axtol = 1e-8;   ///< Bounds the infeasibility of CSDP's primal, which is SDPA's dual.
  double atytol = 1e-8;  ///< Bounds that of the LMI.
  double objtol = 1e-8;  ///< Bounds the relative gap.
  std::optional<long> maxiter;
  long printlevel = 1;
};

/// Reads "name=value" lines. Like CSDP it skips other lines; a bad value of a known name throws InputError.
CsdpParameters parse_csdp_parameters(const TextSource& source);

}  // namespace bala
