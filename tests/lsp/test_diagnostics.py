"""Diagnostics, and what the server does with requests that it cannot answer."""

import pytest
from editor import Editor, codes
from lsprotocol import types
from pygls.exceptions import JsonRpcInvalidParams, JsonRpcMethodNotFound


async def test_each_item_has_its_own_error_until_it_is_mended(editor: Editor) -> None:
    text = 'effect Ask = ask : 1 => Int\nf = (1 +\ng = 1 + "a"\nh : {Int}\nh! = do ask\n'
    assert codes(await editor.type(text)) == ["syntax", "type-mismatch", "unhandled-effect"]
    assert await editor.type("main! = 1\n") == []


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
async def test_columns_count_utf16_units(editor: Editor, line_end: str) -> None:
    [error] = await editor.type(f'-- é{line_end}main! = ("😀é", größe){line_end}')
    assert error.range == types.Range(types.Position(1, 16), types.Position(1, 21))


async def test_an_unsaved_module_counts_until_it_is_closed(editor: Editor) -> None:
    editor.save("Size.me", "pub size = 1\n")
    assert await editor.type("import Size\nmain! = Size.size + 1\n") == []
    assert await editor.type('pub size = "large"\n', "Size.me") == []
    await editor.errors("main.me", ["type-mismatch"])
    editor.client.text_document_did_close(types.DidCloseTextDocumentParams(editor.document))
    await editor.errors("main.me", [])


async def test_a_closed_module_has_its_errors_until_it_is_saved_without(editor: Editor) -> None:
    editor.save("Size.me", "pub size = nope\n")
    await editor.type("import Size\nmain! = Size.size\n")
    await editor.errors("Size.me", ["unknown-name"])
    editor.save("Size.me", "pub size = 1\n")
    change = types.FileEvent(editor.uri("Size.me"), types.FileChangeType.Changed)
    editor.client.workspace_did_change_watched_files(types.DidChangeWatchedFilesParams([change]))
    await editor.errors("Size.me", [])


async def test_a_nested_module_imports_from_the_main_files_folder(editor: Editor) -> None:
    editor.save("main.me", "main! = 1\n")
    editor.save("Text/Size.me", "pub size = 1\n")
    assert await editor.type("import Text.Size\npub x = Text.Size.size\n", "Text/Use.me") == []


async def test_a_buffer_needs_no_file(editor: Editor) -> None:
    text = "import List\nmain! = List.length 1\n"
    assert codes(await editor.type(text, "untitled:Untitled-1")) == ["type-mismatch"]


async def test_bad_requests_are_refused_one_by_one(editor: Editor) -> None:
    await editor.type("main! = 1")
    with pytest.raises(JsonRpcMethodNotFound):
        await editor.ask("moniker")
    with pytest.raises(JsonRpcInvalidParams):
        await editor.ask("hover", textDocument={"uri": "not a URI"})
    assert await editor.ask("hover", position=types.Position(99, 99)) is None
    assert await editor.ask("hover", textDocument={"uri": editor.uri("none.me")}) is None


async def test_every_request_is_answered_while_a_program_is_typed(editor: Editor) -> None:
    text = 'effect É = é : 1 => Int\nf x = handle "😀\\(do é)" with { é () r => r x.y }'
    for length in range(0, len(text), 3):
        await editor.type(text[:length])
        for method in ["hover", "definition", "implementation", "completion", "documentSymbol"]:
            await editor.ask(method)
        for method in ["inlayHint", "codeAction"]:
            await editor.ask(method, range=editor.everything(), context={"diagnostics": []})
