//! The one error type.

use std::fmt;

/// What went wrong, in the classes of the C interface's `pmx_status`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A bad length, range or option.
    Argument,
    /// Text that is no polynomial or ring.
    Parse,
    /// Operands, or a coefficient type, of another ring.
    Ring,
    /// An exponent or an exported value does not fit.
    Overflow,
    /// The result is mathematically undefined.
    Domain,
    /// The given support misses a term of the product.
    Support,
    /// The result is defined, but the forced algorithm cannot compute it.
    Unsupported,
    /// Past the memory limit or a documented size limit.
    Limit,
    /// The progress callback asked to stop.
    Cancelled,
    /// A bug in this library.
    Internal,
}

/// A failure, with a sentence that names its cause.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<(ErrorKind, String)>);

/// The result of a call that can fail.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    #[cold]
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new((kind, message.into())))
    }

    /// The class of the failure.
    pub fn kind(&self) -> ErrorKind {
        self.0.0
    }

    /// Whether a division failed because the ring has no such quotient, and not for want of memory or time.
    pub(crate) fn is_undefined(&self) -> bool {
        matches!(self.kind(), ErrorKind::Domain | ErrorKind::Parse)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.1)
    }
}

impl std::error::Error for Error {}

/// Builds an [`Error`] of the given kind from a format string.
macro_rules! error {
    ($kind:ident, $($message:tt)+) => {
        $crate::error::Error::new($crate::error::ErrorKind::$kind, format!($($message)+))
    };
}
pub(crate) use error;

/// A user's text as it may stand in a message: quoted, cut short, and with no control character.
pub(crate) fn quoted(text: &str) -> String {
    const SHOWN: usize = 40;
    let shown: String = text.chars().take(SHOWN).flat_map(char::escape_debug).collect();
    let cut = if text.chars().nth(SHOWN).is_some() { "..." } else { "" };
    format!("\"{shown}{cut}\"")
}
