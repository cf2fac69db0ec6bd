//! Compares the trace of a compiled program with the interpreter's.
//!
//! They must be equal, but for one freedom. The optimiser removes code that can never run, such as
//! a resume behind `if false`. A resumption that only such code mentions is then unreachable sooner
//! than the interpreter can know, and the finalisers that it holds run sooner.

/// What a finaliser writes starts with this and its number, and ends with [`FINALISER_END`].
pub const FINALISER: char = '«';
pub const FINALISER_END: char = '»';
/// What the body of a `finally` writes last, followed by the same number.
pub const RETURNED: char = '¶';

/// The trace without what finalisers wrote, and each of those texts with its place in it.
fn split(trace: &str) -> (String, Vec<(String, usize)>) {
    let (mut rest, mut finalisers, mut depth) = (String::new(), Vec::new(), 0);
    for letter in trace.chars() {
        if letter == FINALISER && depth == 0 {
            finalisers.push((String::new(), rest.len()));
        }
        depth += i32::from(letter == FINALISER);
        finalisers.last_mut().filter(|_| depth > 0).map_or(&mut rest, |it| &mut it.0).push(letter);
        depth -= i32::from(letter == FINALISER_END);
    }
    finalisers.sort();
    (rest, finalisers)
}

/// Whether the same finalisers run, none later than expected and none before its body has returned.
pub fn only_finalises_sooner(expected: &str, got: &str) -> bool {
    let ((rest, due), (other, ran)) = (split(expected), split(got));
    let all = &ran;
    let is_in_time = |((text, due), (same, ran)): (&(String, usize), &(String, usize))| {
        let name = text.split_inclusive(' ').next().unwrap_or_default();
        let returned = name.replace(FINALISER, &RETURNED.to_string());
        // Where a `finally` is entered again, a later return may be that of a later entry.
        let runs = || all.iter().filter(|(other, _)| other.starts_with(name));
        let finished = runs().filter(|(_, at)| at <= ran).count();
        let has_returned =
            runs().count() > 1 && rest[..*ran].matches(&returned).count() >= finished;
        text == same && ran <= due && (has_returned || !rest[*ran..*due].contains(&returned))
    };
    rest == other && due.len() == ran.len() && due != ran && due.iter().zip(&ran).all(is_in_time)
}

/// Whether the traces differ only in further finalisers. What follows a stop can never run either.
pub fn only_finalises_more(expected: &str, got: &str) -> bool {
    let ((rest, due), (other, ran)) = (split(expected), split(got));
    rest == other && ran.len() > due.len()
}

#[test]
fn a_finaliser_may_only_move_forward_over_other_code() {
    assert!(only_finalises_sooner("a «1 »b", "«1 »a b"));
    assert!(!only_finalises_sooner("«1 »a b", "a «1 »b"));
    assert!(!only_finalises_sooner("a ¶1 «1 »b", "«1 »a ¶1 b"));
    assert!(only_finalises_sooner("¶1 ¶1 «1 »«1 »", "¶1 «1 »¶1 «1 »"));
    assert!(!only_finalises_sooner("¶1 ¶1 «1 »«1 »", "¶1 «1 »«1 »¶1 "));
    assert!(!only_finalises_sooner("a «1 »«2 »", "a «2 »«1 »"));
    assert!(!only_finalises_sooner("a «1 »b", "«1 »a «1 »b"));
}
