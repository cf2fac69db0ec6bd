"""Rename, quick fixes and formatting."""

import pytest
from editor import Editor, codes, edited
from pygls.exceptions import JsonRpcException

ASK = "effect Ask = ask : 1 => Int\n"
POINT = "data P = p { § : Int }\n"
TODO = 'panic "todo"'


@pytest.mark.parametrize(
    ("text", "old", "new"),
    [
        ('pub § : Int -> Int\n‸§ 0 = 0\n§ n = ("😀", § 0) |> snd', "größe", "size"),
        ("§ 0 = 0\n§ n = n\ng = 1\n‸§ : Int -> Int", "f", "h"),
        ("f! = letrec § n = § n in ‸§ 1", "go", "loop"),
        ("f! = var § = 1 in § := ‸§ + 1", "a", "b"),
        ("f ((§, 0) | (0, §)) = ‸§\nf (a, _) = a", "a", "b"),
        ("data T = § Int\nf (‸§ n) = let § m = § n in m", "a", "b"),
        ("data ‸§ = t (List §)\nf : § -> §\nf x = (x : §)", "T", "U"),
        (
            "effect ‸§ = a : 1 => 1\nf! = handle<§> mask<§>(do §.a) with { a _ r => r () }",
            "E",
            "F",
        ),
        ("effect E = § : 1 => 1\nf! = handle do ‸§ with { § _ r => r () }", "a", "b"),
        (POINT + "f q = { q with § = (p { § = 1 }).‸§ }", "x", "z"),
        ('export "c" § : Int -> Int\n‸§ n = n', "a", "b"),
        ("?§ : Int\n?‸§ = 1", "a", "b"),
    ],
)
async def test_rename(editor: Editor, text: str, old: str, new: str) -> None:
    assert codes(await editor.type(text.replace("§", old))) == []
    [(uri, edits)] = (await editor.ask("rename", newName=new)).changes.items()
    assert edited(editor.text(uri), edits) == text.replace("§", new).replace("‸", "")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("data P = p { x : Int }\nf (p { x }) = ‸x", "data P = p { x : Int }\nf (p { x = z }) = z"),
        ("data P = p { ‸x : Int }\nf (p { x }) = x", "data P = p { z : Int }\nf (p { z = x }) = x"),
    ],
)
async def test_rename_writes_a_field_out(editor: Editor, text: str, expected: str) -> None:
    await editor.type(text)
    [(uri, edits)] = (await editor.ask("rename", newName="z")).changes.items()
    assert edited(editor.text(uri), edits) == expected


async def test_rename_across_files(editor: Editor) -> None:
    editor.save("Size.me", "pub size = 1\n")
    editor.save("other.me", "import Size (size)\nmain! = size\n")
    await editor.type("import Size\nmain! = Size.si‸ze\n")
    changes = (await editor.ask("rename", newName="area")).changes
    assert {uri: edited(editor.text(uri), edits) for uri, edits in changes.items()} == {
        editor.uri("Size.me"): "pub area = 1\n",
        editor.uri("other.me"): "import Size (area)\nmain! = area\n",
        editor.uri("main.me"): "import Size\nmain! = Size.area\n",
    }


@pytest.mark.parametrize(
    ("text", "new", "reason"),
    [
        ("f ‸a = fun b -> a + b", "b", "clash"),
        ("‸f = 1\ng = 2", "g", "clash"),
        ("‸f = 1", "let", "not a name"),
        ("‸f = 1", "F", "not a name"),
        ("‸f = 1\ng = (f +", "h", "mend the error"),
        ("f = ‸println", "say", "standard library"),
    ],
)
async def test_rename_is_refused(editor: Editor, text: str, new: str, reason: str) -> None:
    await editor.type(text)
    with pytest.raises(JsonRpcException, match=reason):
        await editor.ask("rename", newName=new)


# What the fix adds is between « and ».
@pytest.mark.parametrize(
    "text",
    [
        ASK + "f : «[Ask](»Int -> Int«)»\nf n = n + do ask",
        ASK + "f : forall a . [IO«, Ask»](a -> Int)\nf _ = do ask",
        ASK + "f : [«Ask»]{Int}\nf! = do ask",
        ASK + "f : forall {e} . [«Ask, »e]{Int}\nf! = do ask",
        "main : «[IO]»{List String}\nmain! = args!",
        'import Throw\nf : «[Throw.Throw String]»{Int}\nf! = do Throw.throw "😀"',
        ASK + "f : (Int -> Int) -> Int\nf g = handle «mask<Ask>(»g (1)«)» with { ask _ r => r 1 }",
        f"f m = case m of {{ just n -> n«, nothing -> {TODO}» }}",
        f"f m =\n  case m of {{\n    just n -> n,«\n    nothing -> {TODO}»\n  }}",
        f"f (just 1) = 0\nf (just _) = 1«\nf nothing = {TODO}»",
        f"f _ [] = 1 -- empty«\nf _ (_ :: _) = {TODO}»\n",
        (
            "effect S = get : 1 => Int | put : Int => 1\n"
            f"f! = handle do get with {{ get _ r => r 1«, put _ _resume => {TODO}» }}"
        ),
        "-- A program.\n\n«import List\n\n»-- Its start.\nmain! = List.length [1]",
        "import List«\nimport Text.Json as Json»\nf = Json.parse",
        "import Size (small«, large»)\nf = small + large",
        "«import Size (large)\n»import String\nf = large",
    ],
)
async def test_quick_fix(editor: Editor, text: str) -> None:
    editor.save("Size.me", "pub small = 1\npub large = 2\n")
    broken = "".join(part.split("»")[-1] for part in text.split("«"))
    [error] = await editor.type(broken)
    [action] = await editor.ask("codeAction", range=error.range, context={"diagnostics": []})
    mended = edited(broken, action.edit.changes[editor.document.uri])
    assert mended == text.replace("«", "").replace("»", "")
    assert codes(await editor.type(mended)) == []


async def test_formatting(editor: Editor) -> None:
    options = {"tabSize": 2, "insertSpaces": True}
    await editor.type(text := 'a = 1\n\nb   =  ("😀",2) -- é\n\nc = 3\n')
    [edit] = await editor.ask("formatting", options=options)
    assert (edit.range.start.line, edit.range.end.line) == (2, 3)
    assert edited(text, [edit]) == 'a = 1\n\nb = ("😀", 2)  -- é\n\nc = 3\n'
    await editor.type(edited(text, [edit]))
    assert not await editor.ask("formatting", options=options)
    await editor.type("a   = (")
    assert await editor.ask("formatting", options=options) is None
