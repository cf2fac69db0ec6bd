//! Libraries for C, callbacks, and the CMake package.

use crate::Project;

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../..");

const LIBRARY: &str = r#"import Array
import Bytes
effect Flip = flip : 1 => Bool
extern "again" again : [IO](Int -> Int)
table = [10, 20, 30]
walk : [Flip](Int -> Int)
walk k = if k == 0 then 1 else (let _ = do flip () in walk (k - 1))
pub export paths : Int -> Int
paths n = handle walk n with { flip () resume => resume true + resume false }
export "one_mix" mix : Bool -> 1 -> Char -> Float -> String -> String
mix b () c x s = show (b, c, x, table) ++ s
export "one_halves" halves : Array Int -> Array Float
halves numbers = Array.map (fun n -> toFloat n / 2.0) numbers
export "one_push" push : Bytes -> Int -> Bytes
push = Bytes.push
export "one_odd" isOdd : Int -> Bool
isOdd n = n % 2 == 1
export "one_down" down : [IO](Int -> Int)
down n = println (show n); if n == 0 then 0 else again (n - 1) + 1
"#;

const OTHER: &str = r#"data Tree = leaf | node Tree Float Tree
export other : {String}
other! = show (node leaf 1.5 leaf)
"#;

const CALLER: &str = r#"#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include "one.h"
#include "two.h"
static void *work(void *sum) {
    for (int i = 0; i < 2000; i++) *(long *)sum += paths(4);
    return NULL;
}
int main(void) {
    size_t length;
    char *text = one_mix(true, 0xe9, 0.5, "!"), *tree = other();
    double *halves = one_halves((int64_t[]){1, 3}, 2, &length);
    printf("%s %s %zu %g %d %d\n", text, tree, length, halves[1], one_odd(3), one_odd(4));
    uint8_t *bytes = one_push(NULL, 0, 200, &length);
    printf("%zu %d\n", length, bytes[0]);
    printf("%ld\n", (long)one_down(1));
    free(text), free(tree), free(halves), free(bytes);
    pthread_t thread;
    long sums[2] = {0, 0};
    pthread_create(&thread, NULL, work, &sums[0]);
    work(&sums[1]);
    pthread_join(thread, NULL);
    printf("%ld\n", sums[0] + sums[1]);
}
"#;

#[test]
fn c_calls_two_libraries_at_once() {
    let again = "long one_down(long);\nlong again(long n) { return one_down(n); }\n";
    let files = [("one.me", LIBRARY), ("two.me", OTHER), ("main.c", CALLER), ("again.c", again)];
    for (flags, kind) in [("--lib -O0", "a"), ("--lib -O2", "a"), ("--lib=shared -O1 -g", "so")] {
        let script = format!(
            "export EFFC_VERIFY=1; $EFFC {flags} one.me again.c && $EFFC {flags} two.me &&
             cc -Wall -Werror -pthread main.c ./libone.{kind} ./libtwo.{kind} -lm &&
             LD_LIBRARY_PATH=. ./a.out"
        );
        Project::new(&files).shell(&script).prints(
            "(true, 'é', 0.5, [10, 20, 30])! node leaf 1.5 leaf 2 1.5 1 0\n1 200\n1\n0\n1\n64000\n",
        );
    }
}

#[test]
fn callbacks_run_handlers_and_leak_nothing() {
    let c = "long twice(long (*f)(long), long x) { return f(f(x)); }
             void each(long n, void (*f)(const char *, double, _Bool)) {
                 for (int i = 0; i < n; i++) f(\"at \", i / 2.0, i % 2);
             }\n";
    let metl = r#"extern "twice" twice : [](Int -> Int) -> Int -> Int
extern "each" each : [IO](Int -> [IO](String -> Float -> Bool -> 1) -> 1)
effect Ask = ask : 1 => Int
both : <Ask>{Int} -> Int
both body = handle body! with { ask () resume => resume 1 + resume 2 }
same x = x
main : [IO]{Int}
main! =
  each (same 2) (fun text x odd -> println (text ++ show (x, odd)));
  both {(do ask () |> twice same |> twice (fun x -> both {x + do ask ()})) - do ask ()}
"#;
    for level in ["-O0", "-O2"] {
        let script = format!("EFFC_VERIFY=1 EFFC_STATS=1 $EFFC run {level} main.me calls.c");
        let answer = Project::new(&[("main.me", metl), ("calls.c", c)]).shell(&script);
        answer.prints("at (0.0, false)\nat (0.5, true)\n54\n");
        answer.fails(0, &["live objects: 0\n"]);
    }
}

#[test]
fn what_cannot_cross_to_c_is_rejected() {
    let with = "extern \"c\" c : [](Int -> Int) -> Int\neffect Ask = ask : 1 => Int\nf x = x + 1\n";
    for (text, message) in [
        ("g n = c (fun x -> x + n)", "a callback cannot capture `n`"),
        ("g n = c (if true then f else fun x -> x)", "a callback cannot be computed"),
        ("g = [c]", "`c` must be given its callback here"),
        ("g : [Ask]{Int}\ng! = c (fun x -> x + do ask ())", "`Ask` is not handled here"),
        ("extern \"d\" d : (Int -> Int) -> Int", "a resumption cannot span a frame of C"),
        ("extern \"d\" d : [Ask]{Int} -> Int", "a resumption cannot span a frame of C"),
        ("export g : [Ask]{Int}\ng! = do ask ()", "a resumption cannot span a frame of C"),
        ("export g : List Int -> Int\ng _ = 1", "`List Int` has no form in C"),
        ("export g : forall a . a -> a\ng x = x", "has no form in C"),
        ("export g : Int\ng = 1", "an export is a function"),
        ("export free : {1}\nfree! = ()", "`free` already has a meaning in C"),
        ("export g' : {1}\ng'! = ()", "`g'` is not a name in C"),
        ("export g : {1}\ng! = ()\nexport \"g\" h : {1}\nh! = ()", "`g` is exported twice"),
        ("export g = g + 1", "this library exports nothing to C"),
    ] {
        let project = Project::new(&[("a.me", &format!("{with}{text}\n"))]);
        project.effc(&["--lib", "a.me"]).fails(1, &[message]);
        assert_eq!(project.files(), ["a.me"]);
    }
}

#[test]
fn a_header_replaces_only_its_like() {
    let project = Project::new(&[("two.me", OTHER), ("two.h", "mine")]);
    project.effc(&["--lib", "two.me"]).fails(2, &["`two.h` would overwrite"]);
    project.effc(&["--lib", "two.me", "--header", "two.me"]).fails(2, &["would overwrite"]);
    project.effc(&["--lib", "two.me", "--depfile", "two.me"]).fails(2, &["would overwrite"]);
    project.effc(&["--lib", "two.me", "-lz"]).fails(2, &["link the program with it"]);
    assert_eq!(project.files(), ["two.h", "two.me"]);
    assert_eq!(project.read("two.h"), b"mine");
}

#[test]
fn a_depfile_names_the_modules_that_are_files() {
    let main = "import List\nimport Part\nmain! = List.length Part.items\n";
    let project = Project::new(&[("a.me", main), ("my $ource/Part.me", "pub items = [1]\n")]);
    project.effc(&["-O0", "a.me", "-I", "my $ource", "--depfile", "a.d"]).prints("");
    assert_eq!(
        project.read("a.d"),
        b"a: a.me my\\ $$ource/Part.me\na.me:\nmy\\ $$ource/Part.me:\n"
    );
}

/// Builds a copy of an example, and then runs `script`.
fn with_cmake(example: &str, script: &str) -> crate::Answer {
    Project::new(&[]).shell(&format!(
        "cp -r '{ROOT}/examples/{example}' 'the source' && build() {{ cmake --build build >&2; }} &&
         cmake -S 'the source' -B build -Deffc_DIR='{ROOT}/cmake' -DEFFC_EXECUTABLE=\"$EFFC\" >&2 &&
         build && {script}"
    ))
}

#[test]
fn cmake_rebuilds_a_library_when_an_import_changes() {
    let script = "build/solve && build && sed -i 's/=> 1,/=> 10,/' 'the source/Search.me' &&
                  build && build/solve";
    let answer = with_cmake("c-library", script);
    let line = |ways| format!("83 cents can be paid in {ways} ways, such as 25 25 25 4 4\n");
    answer.prints(&(line(4) + &line(40)));
    assert_eq!(answer.stderr.matches("Building METL object").count(), 2, "{}", answer.stderr);
}

#[test]
fn cmake_links_a_program_with_zlib() {
    with_cmake("zlib", "build/squeeze && gzip -dc squeezed.gz").prints(
        "wrote 43 bytes, CRC-32 1095738169\nread 43 bytes, CRC-32 1095738169\n\
         The quick brown fox jumps over the lazy dog",
    );
}
