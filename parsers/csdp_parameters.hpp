#pragma once

#include <optional>

#include "parsers/text_source.hpp"

namespace bala {

/// What bala can use of CSDP's param.csdp, with CSDP's defaults. The rest tune CSDP's own method.
struct CsdpParameters {
  double axtol = 1e-8;   ///< Bounds the infeasibility of CSDP's primal, which is SDPA's dual.
  double atytol = 1e-8;  ///< Bounds that of the LMI.
  double objtol = 1e-8;  ///< Bounds the relative gap.
  bool usexzgap = true;  ///< The gap is tr(XZ), and not the difference of the objectives.
  std::optional<long> maxiter;
  long printlevel = 1;
};

/// Reads "name=value" lines, in any case, and like CSDP skips other lines and what follows a number. A known
/// name without a number, for which CSDP would take the value of the line before, throws InputError.
CsdpParameters parse_csdp_parameters(const TextSource& source);

}  // namespace bala
