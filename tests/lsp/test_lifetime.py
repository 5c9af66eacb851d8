"""However the server ends, it leaves no process behind."""

import psutil
import pytest

from tests.lsp.editor import LONG_BOOKS, SCHEMA, eventually, started
from tests.processes import is_gone

pytestmark = pytest.mark.asyncio(loop_scope="session")


@pytest.mark.parametrize("ending", ["shutdown", "exit", "closed input", "terminated"])
async def test_ending_while_it_solves(tmp_path, ending):
    async with started("visual-studio-code") as editor:
        editor.add_folder(tmp_path, {"schema.sql": SCHEMA})
        text = "".join(f"{LONG_BOOKS} AND id > {number};\n" for number in range(200))
        await editor.open(tmp_path / "books.sql", text).command("showWitness", "SELECT")
        children = psutil.Process(editor.process.pid).children(recursive=True)
        assert children
        match ending:
            case "shutdown":
                await editor.client.shutdown_session()
            case "exit":
                editor.client.exit(None)
            case "closed input":
                editor.process.stdin.close()
            case "terminated":
                editor.process.terminate()
        status = await editor.process.wait()
    if ending in ("shutdown", "exit"):
        assert status == (ending == "exit")
    await eventually(lambda: all(map(is_gone, children)))
