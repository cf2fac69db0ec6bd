"""A large program is checked around each change at once, and whole after a pause."""

from editor import Editor, codes

FILLER = "".join(f"pub f{n} : Int -> Int\nf{n} x = x + {n}\n\n" for n in range(1000))


def program(size: str, middle: str, last: str) -> str:
    first = f'size : {size}\nsize = panic "todo"\n\n'
    return f"{first}{FILLER}middle : {{Int}}\nmiddle! = {middle}\n\n{last}"


async def test_errors_elsewhere_stay_and_move_with_their_lines(editor: Editor) -> None:
    last = 'last : {Int}\nlast! = "wrong"\n'
    [before] = await editor.type(program("Int", "1", last))
    edited, kept = await editor.type(program("Int", "\n  unknown", last))
    assert codes([edited, kept]) == ["unknown-name", "type-mismatch"]
    assert kept.range.start.line == before.range.start.line + 1
    assert codes(await editor.type(program("Int", "1", last))) == ["type-mismatch"]


async def test_what_a_change_breaks_elsewhere_follows(editor: Editor) -> None:
    assert codes(await editor.type(program("Int", "size", ""))) == []
    await editor.type(program("String", "size", ""))
    await editor.errors("main.me", ["type-mismatch"])
    await editor.type(program("Int", "size", ""))
    await editor.errors("main.me", [])


async def test_requests_are_answered_straight_after_a_change(editor: Editor) -> None:
    last = "last : {Int}\nlast! = f7 2\n"
    await editor.type(program("Int", "1", last))
    await editor.type(program("Int", "let n = f7 1 in ‸n", last))
    assert "n : Int" in (await editor.ask("hover")).contents.value
    await editor.type(program("Int", "‸f7 1", last))
    found = await editor.ask("references", context={"includeDeclaration": True})
    assert [it.range.start.line for it in found] == [24, 25, 3004, 3007]
