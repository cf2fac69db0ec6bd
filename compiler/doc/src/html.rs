//! The pages. All text from a source goes through [`escaped`] or [`prose`].

use crate::{Entry, Interface, MARK};
use effc_source::FileId;
use effc_syntax::token::{Lexeme, Token};
use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};

/// Safe in a path and in a link, and never that of the index.
pub fn file_name(module: &Interface) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "._-".contains(c);
    let plain = |c: char| if is_plain(c) { c.to_string() } else { format!("~{:x}", c as u32) };
    let name: String = module.name.chars().map(plain).collect();
    format!("{name}{}.html", if name.eq_ignore_ascii_case("index") { "~" } else { "" })
}

/// Holds every entry, hidden until a search finds it.
pub fn index(modules: &[Interface]) -> String {
    let (mut list, mut entries) = (String::new(), String::new());
    for module in modules {
        let (file, name) = (file_name(module), escaped(&module.name));
        list +=
            &format!("<dt><a href=\"{file}\">{name}</a></dt><dd>{}</dd>\n", summary(&module.doc));
        for entry in &module.entries {
            let own = escaped(&entry.name);
            entries += &format!(
                "<section hidden data-name=\"{own}\"><a href=\"{file}#{own}\">{name}.{own}</a>{}{}\
                 </section>\n",
                declaration(entry, module, modules),
                summary(&entry.doc),
            );
        }
    }
    let body = format!(
        "<div id=\"modules\"><h1>Modules</h1><dl>{list}</dl></div>\n\
         <p id=\"count\" role=\"status\"></p><div id=\"results\">{entries}</div>\n\
         <script src=\"search.js\"></script>"
    );
    page("Modules", &body, modules)
}

pub fn module(module: &Interface, modules: &[Interface]) -> String {
    let mut body = format!("<h1>{}</h1>\n{}", escaped(&module.name), prose(&module.doc));
    for entry in &module.entries {
        let (name, code) = (escaped(&entry.name), declaration(entry, module, modules));
        body += &format!("<section id=\"{name}\">{code}{}</section>\n", prose(&entry.doc));
    }
    page(&module.name, &body, modules)
}

fn page(title: &str, body: &str, modules: &[Interface]) -> String {
    let link = |module: &Interface| {
        let current = if module.name == title { " aria-current=\"page\"" } else { "" };
        format!("<a href=\"{}\"{current}>{}</a>\n", file_name(module), escaped(&module.name))
    };
    format!(
        "<!doctype html>\n<!-- {MARK} -->\n<html lang=\"en\"><meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{}</title><link rel=\"stylesheet\" href=\"style.css\">\n\
         <nav><form action=\"index.html\"><input type=\"search\" name=\"q\" aria-label=\"Search\" \
         placeholder=\"Search\"></form>\n<a href=\"index.html\">All modules</a>\n{}</nav>\n\
         <main>{body}</main></html>\n",
        escaped(title),
        modules.iter().map(link).collect::<String>(),
    )
}

/// With its own name marked, and links from the types and effects that have an entry.
fn declaration(entry: &Entry, module: &Interface, modules: &[Interface]) -> String {
    let text = entry.declaration.as_ref().unwrap_or(&entry.name);
    let (mut html, mut done, mut is_named) = (String::new(), 0, false);
    for Lexeme { token, span } in effc_syntax::lexer::lex(FileId::default(), text).lexemes {
        let (start, end) = (span.start as usize, span.end as usize);
        let word = &text[start..end];
        let is_own = !is_named && word == entry.name;
        let home = match token {
            _ if is_own => Some((module, word)),
            Token::Upper => home(word, module, modules),
            _ => None,
        };
        let Some((home, name)) = home else { continue };
        let class = if is_own { " class=\"own\"" } else { "" };
        let (file, name, word) = (file_name(home), escaped(name), escaped(word));
        html +=
            &format!("{}<a{class} href=\"{file}#{name}\">{word}</a>", escaped(&text[done..start]));
        (done, is_named) = (end, is_named || is_own);
    }
    format!("<pre>{html}{}</pre>", escaped(&text[done..]))
}

/// The module that defines a type which `module` names, and the name without its qualifier.
fn home<'a>(
    path: &'a str,
    module: &'a Interface,
    modules: &'a [Interface],
) -> Option<(&'a Interface, &'a str)> {
    let (qualifier, name) = path.rsplit_once('.').map_or((None, path), |(a, b)| (Some(a), b));
    let imported = module.imports.iter().filter(|import| match qualifier {
        Some(qualifier) => &*import.alias.as_ref().unwrap_or(&import.module).text == qualifier,
        None => import.names.iter().any(|listed| &*listed.text == name),
    });
    let own = qualifier.is_none().then_some(&*module.name);
    let candidates = own.into_iter().chain(imported.map(|it| &*it.module.text)).chain(["Prelude"]);
    let mut found = candidates.filter_map(|wanted| modules.iter().find(|it| it.name == wanted));
    found.find(|it| it.entries.iter().any(|entry| entry.name == name)).map(|home| (home, name))
}

fn escaped(text: &str) -> String {
    let mut html = String::new();
    pulldown_cmark_escape::escape_html(&mut html, text).expect("a string takes any text");
    html
}

fn summary(doc: &str) -> String {
    prose(doc.split("\n\n").next().unwrap_or_default())
}

/// Markdown, in which HTML is only text, an image only its description, and a link runs no script.
fn prose(markdown: &str) -> String {
    let is_safe =
        |url: &str| !url.contains(':') || url.starts_with("https:") || url.starts_with("http:");
    let events = Parser::new_ext(markdown, Options::ENABLE_TABLES).filter_map(|mut event| {
        match &mut event {
            Event::Html(text) | Event::InlineHtml(text) => return Some(Event::Text(text.clone())),
            Event::Start(Tag::HtmlBlock) => return Some(Event::Start(Tag::Paragraph)),
            Event::End(TagEnd::HtmlBlock) => return Some(Event::End(TagEnd::Paragraph)),
            Event::Start(Tag::Image { .. }) | Event::End(TagEnd::Image) => return None,
            Event::Start(Tag::Link { dest_url, .. }) if !is_safe(dest_url) => {
                *dest_url = "#".into()
            }
            _ => {}
        }
        Some(event)
    });
    let mut html = String::new();
    pulldown_cmark::html::push_html(&mut html, events);
    html
}
