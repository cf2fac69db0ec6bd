//! `effc lsp`.

use crate::cli::Search;
use crate::failure::{Failure, Outcome};
use crate::files::Folders;
use std::path::{Path, absolute};

/// The protocol asks for the status 1 when the client leaves without a shutdown.
pub fn serve(search: &Search) -> Outcome<u8> {
    let Folders(included) = Folders::new(Path::new(""), &search.folders)?;
    let included = included.iter().filter_map(|folder| absolute(folder).ok()).collect();
    match effc_lsp::serve(included, |folders| Box::new(Folders(folders))) {
        Ok(shut_down) => Ok(u8::from(!shut_down)),
        Err(reason) => Err(Failure::Build(format!("cannot talk to the editor: {reason}"))),
    }
}
