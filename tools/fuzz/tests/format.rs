//! The formatter on generated programs. It gives nothing if it would change a tree or a comment.

use effc_format::format;
use effc_fuzz::generate::{self, Flavour};
use effc_fuzz::{marked, on_large_stack};

#[test]
fn generated_programs_keep_their_trees_and_are_stable() {
    let count = std::env::var("EFFC_FORMAT_SEEDS").map_or(40, |count| count.parse().unwrap());
    on_large_stack(|| {
        for seed in 0..count {
            let flavour = Flavour { dynamic: true, finalisers: true, ..Flavour::default() };
            let text = marked::plain(&generate::program(seed, flavour, 20).text);
            let tidy = format(&text).unwrap_or_else(|| panic!("seed {seed} is refused:\n{text}"));
            assert_eq!(format(&tidy).as_ref(), Some(&tidy), "seed {seed}");
        }
    });
}
