"""An editor in miniature. In a text, `‸` marks the cursor."""

import asyncio
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from lsprotocol import types
from pytest_lsp import LanguageClient

CURSOR = "‸"
# In seconds.
PATIENCE = 30


def position(before: str) -> types.Position:
    lines = before.split("\n")
    return types.Position(len(lines) - 1, len(lines[-1].encode("utf-16-le")) // 2)


def offset(text: str, at: types.Position) -> int:
    lines = text.split("\n")
    column = lines[at.line].encode("utf-16-le")[: 2 * at.character].decode("utf-16-le")
    return sum(len(line) + 1 for line in lines[: at.line]) + len(column)


def edited(text: str, edits: Sequence[Any]) -> str:
    spans = [(offset(text, it.range.start), offset(text, it.range.end), it) for it in edits]
    # Of two insertions at one place, the first ends up first.
    spans.sort(key=lambda span: span[0])
    for start, end, edit in reversed(spans):
        text = text[:start] + edit.new_text + text[end:]
    return text


class Editor:
    def __init__(self, client: LanguageClient, folder: Path) -> None:
        self.client = client
        self.folder = folder
        self.buffers: dict[str, str] = {}
        self.version = 0
        self.document = types.TextDocumentIdentifier("")
        self.cursor = types.Position(0, 0)

    def uri(self, name: str) -> str:
        return name if name.startswith("untitled:") else (self.folder / name).as_uri()

    def save(self, name: str, text: str) -> None:
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / name).write_text(text)

    def text(self, uri: str) -> str:
        return self.buffers[uri] if uri in self.buffers else Path(path_of(uri)).read_text()

    async def type(self, marked: str, name: str = "main.me") -> list[types.Diagnostic]:
        """Replaces the text of a buffer, without saving it, and gives its diagnostics."""
        uri, text = self.uri(name), marked.replace(CURSOR, "")
        self.document = types.TextDocumentIdentifier(uri)
        self.cursor = position(marked.split(CURSOR)[0])
        self.version += 1
        self.client.diagnostics.pop(uri, None)
        if uri in self.buffers:
            document = types.VersionedTextDocumentIdentifier(self.version, uri)
            changes = [types.TextDocumentContentChangeWholeDocument(text)]
            self.client.text_document_did_change(
                types.DidChangeTextDocumentParams(document, changes)
            )
        else:
            item = types.TextDocumentItem(uri, "metl", self.version, text)
            self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))
        self.buffers[uri] = text
        async with asyncio.timeout(PATIENCE):
            while uri not in self.client.diagnostics:
                await asyncio.sleep(0.002)
        return list(self.client.diagnostics[uri])

    async def errors(self, name: str, expected: list[str]) -> None:
        """Waits until the file's diagnostics have these codes."""
        async with asyncio.timeout(PATIENCE):
            while codes(self.client.diagnostics.get(self.uri(name), [])) != expected:
                await asyncio.sleep(0.002)

    async def ask(self, method: str, **more: object) -> Any:  # noqa: ANN401
        parameters = {"textDocument": self.document, "position": self.cursor, **more}
        method, converter = f"textDocument/{method}", self.client.protocol._converter
        kind: Any = types.METHOD_TO_TYPES[method][2]
        typed = converter.structure(converter.unstructure(parameters), kind)
        answer = asyncio.wrap_future(self.client.protocol.send_request(method, typed))
        return await asyncio.wait_for(answer, PATIENCE)

    def everything(self) -> types.Range:
        return types.Range(types.Position(0, 0), position(self.text(self.document.uri)))

    def show(self, uri: str, span: types.Range) -> str:
        """`FILE:LINE TEXT`"""
        text = self.text(uri)
        words = text[offset(text, span.start) : offset(text, span.end)]
        return f"{Path(path_of(uri)).name}:{span.start.line + 1} {words}"


def path_of(uri: str) -> str:
    return unquote(uri.removeprefix("file://"))


def codes(diagnostics: Sequence[types.Diagnostic]) -> list[str]:
    return [str(it.code) for it in diagnostics if not str(it.code).startswith("unused")]
