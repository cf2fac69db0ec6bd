//! Static HTML from doc comments. The pages need no server, and load nothing from elsewhere.

mod html;
mod interface;

pub use interface::{Entry, Interface};

/// Is in every file of a site, so that one can be told from a file that must not be overwritten.
pub const MARK: &str = "Made by effc doc";

/// The name and the text of each file.
pub fn site(modules: &[Interface]) -> Vec<(String, String)> {
    let asset = |name: &str, text: &str| (name.to_owned(), format!("/* {MARK} */\n{text}"));
    let mut files = vec![
        ("index.html".to_owned(), html::index(modules)),
        asset("style.css", include_str!("../assets/style.css")),
        asset("search.js", include_str!("../assets/search.js")),
    ];
    files.extend(modules.iter().map(|it| (html::file_name(it), html::module(it, modules))));
    files
}
