//! How text is grouped, seen through the printer.

use effc_source::FileId;
use effc_syntax::{CHAIN_LIMIT, NESTING_LIMIT, ast::ItemKind, parse, print};

#[track_caller]
fn printed(text: &str) -> String {
    let (module, diagnostics) = parse(FileId(0), text);
    assert!(diagnostics.is_empty(), "{text}: {diagnostics:#?}");
    print::module(&module).split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Each line is `text`, or `text  ~>  what is printed`. What is printed must read back as itself.
fn groups(prefix: &str, suffix: &str, table: &str) {
    for line in table.lines().map(str::trim).filter(|line| !line.is_empty()) {
        let (text, expected) = line.split_once("  ~>  ").unwrap_or((line, line));
        let [text, expected] = [text, expected].map(|it| format!("{prefix}{it}{suffix}"));
        assert_eq!(printed(&text), expected);
        assert_eq!(printed(&expected), expected);
    }
}

#[test]
fn operators() {
    let table = "
        a - b - c  ~>  (a - b) - c
        a :: b ++ c :: d  ~>  a :: (b ++ (c :: d))
        a || b && c == d + e * -f  ~>  a || (b && (c == (d + (e * (-f)))))
        x := a |> f |> g; b  ~>  x := ((a |> f) |> g); b
        q /= q'-n  ~>  q /= (q' - n)
        f -3 + f (-3)  ~>  (f - 3) + f (-3)
        -f x % 2  ~>  (-(f x)) % 2
        x |> fun s -> a; b  ~>  x |> (fun s -> a; b)
        1 + if a then b else c + d  ~>  1 + (if a then b else c + d)
        a; b + c : Int; d  ~>  a; ((b + c) : Int); d
        f g! p.x.y h.k!  ~>  f (g ()) p.x.y (h.k ())";
    groups("it = ", "", table);
}

#[test]
fn effects() {
    let table = "
        do get + 1
        do done 0 @Int  ~>  (do done 0) @Int
        do fail @Int 1  ~>  (do fail) @Int 1
        do s.put p.x
        do a.b.get  ~>  do (a.b).get
        do State.get!  ~>  do State.get
        mask<A, A> f x  ~>  (mask<A, A>(f)) x
        handle<Gen Int> m! with { return x => x, }  ~>  handle<Gen Int> m () with { return x => x }
        handle shallow<E> m with { M.op @a x r if x => r }
        handle<s : State Int> var x = 1 in x with { get () r => r }";
    groups("it = ", "", table);
}

#[test]
fn bindings_and_data() {
    let table = r#"
        a; let x = 1 in b; c
        let (a, b) as p : A = m in p  ~>  let ((a, b) as p : A) = m in p
        let f @a ?x! : A = m in f  ~>  let f @a ?x () : A = m in f
        letrec f x = a; b, g : A = c in f ?x
        let effect Ask = ask : 1 => Int in region r in r
        var x : Int = 1 in x  ~>  var x = 1 : Int in x
        f point { x = 1, } { p with x = 2 } {x}  ~>  f (point { x = 1 }) { p with x = 2 } { x }
        [1_000, 0xff, 0b11, 1.5e3, 2e-1, '\'', "\u{e9}\x41\n",]  ~>  [1000, 255, 3, 1500.0, 0.2, '\'', "éA\n"]
        (-9223372036854775808, 0xffffffffffffffff)  ~>  (-9223372036854775808, -1)
        "a\(f (g "\(x))"))b\(y)"
        a {- {- -} -- -} b -- c  ~>  a b"#;
    groups("it = ", "", table);
}

#[test]
fn contextual_keywords_are_names_elsewhere() {
    let table = "
        f data type effect import pub opaque extern test return shallow mask
        case e of { var x -> var x, region r -> f (var x : Expr) }
        let var x = f region r in mask < limit
        fun as bs -> zip as bs
        at { x }
        handle shallow () with { return x => x }";
    groups("it = ", "", table);
    groups("", "", "test x = x \n data = 1 \n pub = 1 \n zip as bs = as");
}

#[test]
fn patterns() {
    let table = "
        (cons a b)  ~>  cons a b
        -1 | 'a' | \"b\"  ~>  (-1) | 'a' | \"b\"
        just x :: [y, _] as all  ~>  ((just x) :: [y, _]) as all
        J.point { x = 0, y } if y > 0  ~>  J.point { x = 0, y = y } if (y > 0)";
    groups("it = case x of { ", " -> x }", table);
}

#[test]
fn types() {
    let table = "
        A * B * C -> List a -> 1  ~>  (A * B * C) -> List a -> 1
        forall a [b] {e}.[Coop e, e]{a}  ~>  forall a [b] {e} . [Coop e, e]{a}
        F <>a <Ask|>a <Ask|Ask>a []a {} {Gen Int, e}
        ?&Log -> &State Int -> &(A -> B)
        (f : &File) -> Text.Json.Reader a at {f}";
    groups("extern \"x\" x : ", "", table);
}

#[test]
fn items() {
    let table = "
        import Text.Json as J (parse, Json)
        pub opaque data T a = | t { x : a } | u {a} Int  ~>  pub opaque data T a = t { x : a } | u {a} Int
        effect S = get : 1 => Int * List Int | throw : forall a . e => a
        effect R = run : (forall a . a) => [](forall a . a)
        effect Parser t = Fail, Next t
        type Name = String
        ?p ?q = q
        f @[a] 0 if c = 1
        test \"a\" = b";
    groups("", "", table);
}

#[test]
fn a_value_gathers_its_signature_clauses_and_comment() {
    let text =
        "#!/bin/x\n-- Apart.\n\n-- | One.\n-- Two.\npub f : A\ng = 1\nf 0 = (a\n)\nf n =\n\tb";
    let (module, diagnostics) = parse(FileId(0), text);
    assert_eq!(diagnostics, []);
    assert_eq!(module.items[0].doc.as_deref(), Some("One.\nTwo."));
    assert_eq!(print::module(&module), "pub f : A\nf 0 = a\nf n = b\n\ng = 1\n");
}

#[test]
fn a_broken_item_keeps_its_names() {
    let text = "data T = a Int | B | c\nf : Int\nf = (\ng x = )\nh : ->\nh = 1\ni = 2";
    let (module, diagnostics) = parse(FileId(0), text);
    assert_eq!(diagnostics.len(), 4);
    let expected =
        "-- broken: T a c\n\nf : Int\nf = {- error -}\n\n-- broken: g\n\n-- broken: h\n\ni = 2\n";
    assert_eq!(print::module(&module), expected);
    assert!(parse(FileId(0), "import A (").0.incomplete);
}

#[test]
fn limits_refuse_only_what_is_past_them() {
    let nested = |depth| format!("x = {}1{}", "(".repeat(depth), ")".repeat(depth));
    let codes =
        |text: String| parse(FileId(0), &text).1.iter().map(|it| it.code).collect::<Vec<_>>();
    assert!(codes(nested(NESTING_LIMIT)).is_empty());
    assert_eq!(codes(nested(NESTING_LIMIT + 1)), ["limit"]);
    assert_eq!(codes(format!("x = 1{}", "+1".repeat(CHAIN_LIMIT / 2))), ["limit"]);
    assert!(codes(format!("x = [{}]", "1,".repeat(CHAIN_LIMIT))).is_empty());
}

/// Every beginning and every end of a text that has each kind of token.
#[test]
fn a_cut_text_gives_errors_that_lie_in_it() {
    let text = "pub f ?x (é :: _) = let g! = \"a\\(1.5 + 'b')\\u{41}\" in {- c -}\n  \
                handle<E> do M.op 0xf with { op _ r => var y : T = “d” in { p with x = y } }";
    for (at, _) in text.char_indices() {
        for part in [&text[..at], &text[at..]] {
            let (module, diagnostics) = parse(FileId(0), part);
            let is_broken = module.items.iter().any(|it| matches!(it.kind, ItemKind::Broken(_)));
            assert!(!is_broken || !diagnostics.is_empty(), "{part}");
            for span in diagnostics.iter().map(|it| it.primary.span) {
                assert!(part.get(span.start as usize..span.end as usize).is_some(), "{part}");
            }
        }
    }
}
