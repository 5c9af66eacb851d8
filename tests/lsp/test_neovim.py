"""The server in a real Neovim, with no extension."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.lsp.editor import SERVER, SQLITE


@pytest.mark.skipif(
    not shutil.which("nvim") and not os.environ.get("CI"), reason="nvim is not installed"
)
def test_diagnostics_and_hover(tmp_path):
    files = SQLITE | {"books.sql": "SELECT '📚' AS a, title FROM book WHERE pages < 0;\n"}
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    output = tmp_path / "output.json"
    variables = {
        "SERVER": json.dumps(SERVER),
        "QUERY": str(tmp_path / "books.sql"),
        "OUTPUT": str(output),
        **dict.fromkeys(("XDG_CACHE_HOME", "XDG_STATE_HOME", "XDG_DATA_HOME"), str(tmp_path)),
    }
    subprocess.run(
        ["nvim", "--headless", "--clean", "-n", "-c", "luafile neovim.lua"],
        cwd=Path(__file__).parent,
        env=os.environ | variables,
        stdin=subprocess.DEVNULL,
        check=True,
        timeout=180,
    )
    seen = json.loads(output.read_text(encoding="utf-8"))
    assert seen["diagnostics"] == [{"code": "always-empty", "text": "pages < 0"}]
    assert "confirmed on SQLite" in seen["hover"] and "| 321" in seen["hover"]
