//! What a user chooses for any job: who gets its result, what it holds against, and by which construction.

mod circuit;
mod recipients;
mod security;
mod share_form;

pub use circuit::Circuit;
pub use recipients::Recipients;
pub use security::Security;
pub use share_form::ShareForm;
