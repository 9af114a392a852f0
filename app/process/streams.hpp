#pragma once

namespace bala {

/// Fills the place of each standard stream that is closed, with something that can be neither read nor
/// written. Otherwise the first file to be opened would get its number, and with it the stream's text.
void occupy_closed_streams();

}  // namespace bala
