//! `effc algebras`: a table of the laws that each algebra meets, and how it fails the others.

use effc_met::algebra::ALL;
use effc_met::algebra::laws::{LENGTH, Law, Trial};

pub fn report() -> String {
    let width = ALL.iter().map(|algebra| algebra.name().len()).max().unwrap_or(0);
    let line = |name: &str, cells: [&str; Law::ALL.len()]| {
        let padded = |(cell, law): (&str, Law)| format!("  {cell:0$}", law.title().len());
        let cells: String = cells.into_iter().zip(Law::ALL).map(padded).collect();
        format!("{name:width$}{}\n", cells.trim_end())
    };
    let (mut table, mut failures) = (line("", Law::ALL.map(Law::title)), String::new());
    for &algebra in ALL {
        let trial = Trial::new(algebra, LENGTH);
        let found = Law::ALL.map(|law| trial.counterexample(law));
        table += &line(
            algebra.name(),
            found.each_ref().map(|it| if it.is_none() { "yes" } else { "no" }),
        );
        for (law, counterexample) in Law::ALL.into_iter().zip(found) {
            failures.extend(
                counterexample
                    .map(|it| format!("{} fails {}: {it}\n", algebra.name(), law.title())),
            );
        }
    }
    format!(
        "{table}\n\
         Each law was tried on all collections of up to {LENGTH} members.\n\
         `mask` needs (3). With (4), an operation finds its handler by name alone.\n\n\
         {failures}"
    )
}
