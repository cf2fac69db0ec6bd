"""Each test has a server of its own, in an empty folder whose name needs escapes in a URI."""

import asyncio
import os
from collections.abc import AsyncIterator
from pathlib import Path

import pytest_asyncio
from editor import PATIENCE, Editor
from lsprotocol import types
from pytest_lsp import client_capabilities, make_test_lsp_client


@pytest_asyncio.fixture
async def editor(tmp_path: Path) -> AsyncIterator[Editor]:
    folder = tmp_path / "my café"
    folder.mkdir()
    client = make_test_lsp_client()
    environment = {**os.environ, "XDG_CACHE_HOME": str(tmp_path / "cache")}
    await client.start_io(os.environ["EFFC"], "lsp", env=environment)
    await client.initialize_session(
        types.InitializeParams(client_capabilities("visual-studio-code"))
    )
    yield Editor(client, folder)
    server = client._server
    assert server is not None
    try:
        await asyncio.wait_for(client.shutdown_session(), PATIENCE)
    finally:
        if server.returncode is None:
            server.kill()
        await client.stop()  # type: ignore[no-untyped-call]
    assert server.returncode == 0
