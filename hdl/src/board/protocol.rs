//! The serial protocol's constants, shared by the bridge and the host. `docs/board.md` has the
//! frame layout.

/// The protocol's version: the first byte of every frame, in every version.
pub const VERSION: u8 = 1;

/// SLIP's frame delimiter.
pub const END: u8 = 0xc0;
/// SLIP's escape, which the next two follow.
pub const ESCAPE: u8 = 0xdb;
/// Stands for [`END`] after an escape.
pub const ESCAPED_END: u8 = 0xdc;
/// Stands for [`ESCAPE`] after an escape.
pub const ESCAPED_ESCAPE: u8 = 0xdd;

/// The operation that reads consecutive words.
pub const READ: u8 = 1;
/// The operation that writes consecutive words.
pub const WRITE: u8 = 2;

/// Set in the third byte of every reply, so that an echo of a request is not taken for one.
pub const REPLY: u8 = 0x80;
/// The status of a request that was carried out.
pub const DONE: u8 = REPLY;
/// The status of a request in another version.
pub const WRONG_VERSION: u8 = REPLY | 1;
/// The status of a request with an unknown operation, or a length that is not its count's.
pub const MALFORMED: u8 = REPLY | 2;
