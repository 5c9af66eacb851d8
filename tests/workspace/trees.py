"""Lays out small workspaces."""

TABLE = "CREATE TABLE pet (id integer PRIMARY KEY, name text NOT NULL);\n"


def write_tree(root, files):
    """`files` maps paths to text or bytes, or lists paths that each get a table."""
    (root / ".git").mkdir(parents=True, exist_ok=True)
    for name, content in (
        files if isinstance(files, dict) else dict.fromkeys(files, TABLE)
    ).items():
        path = root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return root
