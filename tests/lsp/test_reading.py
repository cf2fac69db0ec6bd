"""Hover, navigation, symbols, hints and completion."""

from pathlib import Path

import pytest
from editor import Editor, codes, path_of
from lsprotocol import types

ASK = "effect Ask = ask : 1 => Int\n"
GEN = "-- Gives values.\neffect Gen [a] = yield : a => 1\n"
POINT = "data Point = point { x : Int, y : Int }\n"
EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-- Twice.\ndouble n = n + n\nmain! = dou‸ble 1", ["double : Int -> Int", "Twice."]),
        (GEN + "f! = do yi‸eld 1", ["Gen.yield : a => 1", "Gives values.", "`[Gen Int]`"]),
        (
            ASK + "f : [IO](Int -> Int)\nf n = handle ‸n with { ask () r => r 1 }",
            ["n : Int", "Effect context: `[Ask, IO]`"],
        ),
        (ASK + "f : [Ask](Int -> Int)\nf n = mask<Ask>(‸n)", ["Effect context: `[]`"]),
        ("f! = var a = 0 in var b = 0 in let g! = a := 1 in ‸g!; b", ["Captures: `{a}`"]),
        ("f! = var a = 0 in let g! = 1 in ‸g! + a", ["Captures: `{}`"]),
        (ASK + "f : &Ask -> Int\nf s = let g = {do s.ask} in ‸g!", ["Captures: `{s}`"]),
        ('import Nowhere\ng = (\nf n = ("😀", ‸n + 1, nope)', ["n : Int"]),
        (POINT + "f p = p.‸y", ["y : Int"]),
        (POINT + "f : Po‸int -> Int\nf p = p.y", [POINT.strip()]),
        ("f! = ‸[1.5]", ["List Float"]),
    ],
)
async def test_hover(editor: Editor, text: str, expected: list[str]) -> None:
    await editor.type(text)
    shown = (await editor.ask("hover")).contents.value
    assert [part for part in expected if part not in shown] == [], shown


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('f x =\n  let x = "😀" in\n  ("😀", ‸x)', "main.me:2 x"),
        ("import Shape\nf = Shape.cir‸cle 1", "Shape.me:2 circle"),
        ("import Sh‸ape", "Shape.me:1 "),
        ("f! =\n  let effect A = a : 1 => 1 in\n  do ‸a", "main.me:2 a"),
    ],
)
async def test_definition(editor: Editor, text: str, expected: str) -> None:
    editor.save("Shape.me", "pub data Shape =\n  circle Int\n")
    await editor.type(text)
    found = await editor.ask("definition")
    assert editor.show(found.uri, found.range) == expected


async def test_the_library_can_be_opened_and_read(editor: Editor) -> None:
    await editor.type("import List\nf = List.ma‸p")
    found = await editor.ask("definition")
    assert editor.show(found.uri, found.range).endswith(" map")
    assert await editor.type(editor.text(found.uri), path_of(found.uri)) == []
    assert "List.map :" in (await editor.ask("hover", position=found.range.start)).contents.value


async def test_references_reach_files_that_are_not_open(editor: Editor) -> None:
    editor.save("main.me", "import Size (size)\nmain! = size 1 + (fun size -> size) 2\n")
    editor.save("other.me", "size = 2\n")
    await editor.type("pub si‸ze : Int -> Int\nsize 0 = 0\nsize n = size (n - 1)\n", "Size.me")
    found = await editor.ask("references", context={"includeDeclaration": False})
    lines = ["Size.me:2", "Size.me:3", "Size.me:3", "main.me:1", "main.me:2"]
    assert [editor.show(it.uri, it.range) for it in found] == [f"{it} size" for it in lines]


def handled(body: str, answer: int) -> str:
    return f"(handle {body} with {{ ask () r => r {answer} }})"


@pytest.mark.parametrize(
    ("text", "answers"),
    [
        (f"f! = {handled(handled('‸do ask', 1), 2)}", [1]),
        (f"f! = {handled(handled('mask<Ask>(do a‸sk)', 1), 2)}", [2]),
        (f"g! = ‸do ask\nh! = g!\nf! = {handled('h!', 1)} + {handled('g!', 2)}", [1, 2]),
        (f"run m = {handled('m!', 1)}\nf! = {handled('run {‸do ask}', 2)}", [1]),
        (
            (
                f"run : Int -> <Ask>{{Int}} -> Int\nrun 0 m = {handled('m!', 1)}\n"
                f"run n m = run (n - 1) m\nf! = {handled('run 1 {‸do ask}', 2)}"
            ),
            [1],
        ),
        ("g s = ‸do s.ask\nf! = handle<s : Ask> g s with { ask () r => r 3 }", [3]),
        ("g! = ‸do ask", []),
    ],
)
async def test_from_an_operation_to_its_handlers(
    editor: Editor, text: str, answers: list[int]
) -> None:
    await editor.type(ASK + text)
    clauses = [editor.show(it.uri, it.range) for it in await editor.ask("implementation")]
    assert [it.split(" ", 1)[1] for it in clauses] == [f"ask () r => r {n}" for n in answers]


async def test_symbols(editor: Editor) -> None:
    editor.save("Other.me", "pub askTwice = 2\n")
    await editor.type(ASK + POINT + 'broken = (\ntest "t" = ()\n')
    outline = [
        (it.name, [x.name for x in it.children]) for it in await editor.ask("documentSymbol")
    ]
    members = ["point", "x", "y"]
    assert outline == [("Ask", ["ask"]), ("Point", members), ("broken", []), ('test "t"', [])]
    found = await editor.client.workspace_symbol_async(types.WorkspaceSymbolParams("ak"))
    assert [it.name for it in found or []] == ["askTwice", "Ask", "ask"]


async def test_inlay_hints(editor: Editor) -> None:
    await editor.type(GEN + "g n = do yield (n + 1)\nmain! = handle g 1 with { yield _ r => r () }")
    hints = await editor.ask("inlayHint", range=editor.everything())
    shown = [(it.position.line, it.position.character, it.label) for it in hints]
    assert shown == [(2, 4, "[Gen Int]"), (3, 14, "<Gen Int>")]


@pytest.mark.parametrize(
    ("text", "offered", "left_out"),
    [
        ("f count = (let hidden = 1 in hidden) + co‸", {"count", "f", "println"}, {"hidden"}),
        ("f count = (1 + ‸", {"count", "println"}, {"ask", "x"}),
        ("import List as L\nf = L.‸", {"map", "filter"}, {"println"}),
        ("f! = do ‸", {"ask"}, {"println"}),
        ("f! = do Ask.‸", {"ask"}, {"println"}),
        ("f p = p.‸", {"x", "y"}, {"println"}),
        ("import Te‸", {"List", "Text.Json"}, {"println"}),
        ("import List (ma‸p)", {"map"}, {"println"}),
        ("import List (‸", {"map"}, {"println"}),
        ('f = "pr‸"', set(), {"println"}),
        ("-- pr‸", set(), {"println"}),
    ],
)
async def test_completion(editor: Editor, text: str, offered: set[str], left_out: set[str]) -> None:
    await editor.type(ASK + POINT + text)
    labels = {it.label for it in await editor.ask("completion") or []}
    assert offered <= labels and not left_out & labels


async def test_the_examples_have_no_errors(editor: Editor) -> None:
    files = sorted(EXAMPLES.rglob("*.me"))
    assert files
    for path in files:
        assert codes(await editor.type(path.read_text(), str(path))) == [], path
        editor.client.text_document_did_close(types.DidCloseTextDocumentParams(editor.document))
