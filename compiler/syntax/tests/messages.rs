//! The diagnostics of each file in `messages/`, as a user sees them.

use effc_source::{Sources, Style};

macro_rules! messages {
    ($($name:ident),*) => {$(
        #[test]
        fn $name() {
            let text = include_str!(concat!("messages/", stringify!($name), ".me"));
            insta::with_settings!({
                snapshot_path => "messages",
                prepend_module_to_snapshot => false,
                omit_expression => true,
            }, { insta::assert_snapshot!(rendered(text)) });
        }
    )*};
}

messages!(characters, grammar, indentation, items);

fn rendered(text: &str) -> String {
    let mut sources = Sources::default();
    let file = sources.add("test.me".into(), text.into());
    sources.render(&effc_syntax::parse(file, text).1, Style::Plain)
}
